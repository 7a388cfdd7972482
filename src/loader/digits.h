/*
 * digits.h
 *    Reading plain integers, which are most of a large file.
 */
#ifndef GSQL_LOADER_DIGITS_H
#define GSQL_LOADER_DIGITS_H

#include "loader/convert.h"

#define GSQL_MAX_SAFE_DIGITS 18
#define GSQL_GROUP_DIGITS 3

#define GSQL_EACH_BYTE(byte) (UINT64CONST(0x0101010101010101) * (byte))

/* The first of four bytes is the lowest, whatever the machine's order. Digits become 0 to 9. */
static inline uint64
gsql_load_digits(const char *data)
{
	const uint8 *bytes = (const uint8 *) data;

	return (bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (uint32) bytes[3] << 24) ^
		   (uint32) GSQL_EACH_BYTE('0');
}

/* From four to eight digits, in two loads that may overlap: a loop's end would be mispredicted. */
static inline bool
gsql_read_short_digits(GsqlWord word, uint64 *value)
{
	uint64 digits = gsql_load_digits(word.data) << (8 * (8 - word.length)) |
					gsql_load_digits(word.data + word.length - 4) << 32;
	uint64 pairs = (digits * 10 + (digits >> 8)) & UINT64CONST(0x00FF00FF00FF00FF);
	uint64 fours = (pairs * 100 + (pairs >> 16)) & UINT64CONST(0x0000FFFF0000FFFF);

	*value = (uint32) (fours * 10000 + (fours >> 32));
	return ((digits | (digits + GSQL_EACH_BYTE(6))) & GSQL_EACH_BYTE(0xF0)) == 0;
}

/* Reads the commonest integers, which are a few digits and nothing else. False for the rest. */
static inline bool
gsql_read_digits(GsqlHabits *habits, GsqlWord word, int64 *result)
{
	uint64 value = 0;
	bool any_other = false;

	if (word.length == 0 || word.length > GSQL_MAX_SAFE_DIGITS)
		return false;
	if (word.length >= 4 && word.length <= 8)
		any_other = !gsql_read_short_digits(word, &value);
	else
		for (int at = 0; at < word.length; at++)
		{
			uint8 digit = (uint8) (word.data[at] - '0');

			any_other |= digit > 9;
			value = value * 10 + digit;
		}
	if (any_other)
		return false;
	habits->is_settled |= word.length > GSQL_GROUP_DIGITS;
	*result = (int64) value;
	return true;
}

#endif
