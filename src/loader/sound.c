/*
 * sound.c
 *    Soundex codes.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "loader/sound.h"

#define SOUNDEX_LENGTH 4

/* A letter, and a digit for each run of like consonants. H and W do not end a run. */
char *
gsql_soundex(GsqlWord word)
{
	static const char codes[] = "0123012-02245501262301-202";
	char *sound = palloc0(SOUNDEX_LENGTH + 1);
	char previous = 0;
	int length = 0;

	for (int i = 0; i < word.length && length < SOUNDEX_LENGTH; i++)
	{
		char letter = (char) pg_ascii_toupper(word.data[i]);
		char code = letter >= 'A' && letter <= 'Z' ? codes[letter - 'A'] : '\0';

		CHECK_FOR_INTERRUPTS();
		if (code != '\0' && length == 0)
			sound[length++] = letter;
		else if (code > '0' && code != previous)
			sound[length++] = code;
		previous = code == '-' || code == '\0' ? previous : code;
	}
	if (length > 0)
		memset(sound + length, '0', SOUNDEX_LENGTH - length);
	return sound;
}

int
gsql_sound_likeness(GsqlWord a, GsqlWord b)
{
	const char *sounds[] = {gsql_soundex(a), gsql_soundex(b)};
	int same = 0;

	for (int i = 0; i < SOUNDEX_LENGTH; i++)
		same += sounds[0][i] == sounds[1][i];
	return same;
}
