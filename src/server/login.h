/*
 * login.h
 *    A browser's way in and out.
 */
#ifndef GSQL_SERVER_LOGIN_H
#define GSQL_SERVER_LOGIN_H

#include "server/request.h"

extern void show_login(Request *request);
extern void submit_login(Request *request);
extern void log_out(Request *request);

#endif
