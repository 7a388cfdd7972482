/*
 * assets.c
 *    Studio's files.
 */
#include "postgres_fe.h"

#include "server/embed.h"
#include "server/route.h"

EMBED(studio_page, "src/studio/dist/index.html");
EMBED(studio_script, "src/studio/dist/studio.js");
EMBED(studio_style, "src/studio/dist/studio.css");

static void
send_page(Request *request)
{
	reply(request, 200, "text/html; charset=utf-8", studio_page, strlen(studio_page));
}

static void
send_script(Request *request)
{
	reply(request, 200, "text/javascript; charset=utf-8", studio_script, strlen(studio_script));
}

static void
send_style(Request *request)
{
	reply(request, 200, "text/css; charset=utf-8", studio_style, strlen(studio_style));
}

const Route asset_routes[] = {
	{"GET", "/", send_page},
	{"GET", "/studio.js", send_script},
	{"GET", "/studio.css", send_style},
	{NULL},
};
