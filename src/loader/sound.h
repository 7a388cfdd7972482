/*
 * sound.h
 *    Soundex codes.
 */
#ifndef GSQL_LOADER_SOUND_H
#define GSQL_LOADER_SOUND_H

#include "loader/line.h"

extern char *gsql_soundex(GsqlWord word);
extern int gsql_sound_likeness(GsqlWord a, GsqlWord b);

#endif
