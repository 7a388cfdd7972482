/*
 * convert.h
 *    From words to values of SQL's types. Each of these returns false if it refuses the line.
 */
#ifndef GSQL_LOADER_CONVERT_H
#define GSQL_LOADER_CONVERT_H

#include "access/tupdesc.h"
#include "datatype/timestamp.h"
#include "fmgr.h"

#include "loader/line.h"

/* What a column's earlier values have shown about its file. */
typedef struct GsqlHabits
{
	const GsqlLoadOptions *options;
	bool is_settled; /* so a value in an ambiguous form is one bad line */
	GsqlDateOrder date_order;
	bool has_epochs;
} GsqlHabits;

typedef struct GsqlConverter
{
	Oid declared;
	Oid type; /* its base type */
	int32 typmod;
	FmgrInfo input;
	Oid input_parameter;
	void *domain_cache;
	struct GsqlConverter *element; /* of an array */
	bool is_set;
	TupleDesc shape;			   /* of a tuple */
	List *fields;				   /* GsqlConverter, for those that have not been dropped */
	struct GsqlConverter *map_key; /* of a MAP attribute */
	struct GsqlConverter *map_value;
	GsqlHabits habits;
} GsqlConverter;

/* convert.c */
extern GsqlConverter *gsql_make_converter(Oid type, int32 typmod, const GsqlLoadOptions *options);

/* A word that is absent, or blank where the type is no string, gives NULL. */
extern bool gsql_convert_word(GsqlConverter *converter, GsqlLine *line, GsqlWord word,
							  NullableDatum *result);
extern bool gsql_convert_elements(GsqlConverter *converter, GsqlLine *line, const GsqlWord *words,
								  int count, NullableDatum *result);

/* Can a word be told from one of this type without running any of PostgreSQL's input functions? */
extern bool gsql_is_telling_type(Oid type);

/* Could it be of such a type, under some options? */
extern bool gsql_word_suits(GsqlWord word, Oid type);

/* number.c */
extern bool gsql_read_integer(GsqlHabits *habits, GsqlLine *line, GsqlWord word, int64 *result);

/* As C and SQL write it. */
extern bool gsql_read_decimal(GsqlHabits *habits, GsqlLine *line, GsqlWord word, char **result);

/* date.c */
typedef struct GsqlMoment
{
	Timestamp local; /* as written, to the second */
	int microseconds;
	bool has_zone;
	int zone; /* seconds east of Greenwich */
} GsqlMoment;

/* A bare integer is seconds since 1970 if takes_epoch. */
extern bool gsql_read_moment(GsqlHabits *habits, GsqlLine *line, GsqlWord word, bool takes_epoch,
							 GsqlMoment *result);

/* Refuse a form that has several readings. The job fails, unless the column has shown its form. */
extern bool gsql_refuse_ambiguous(const GsqlHabits *habits, GsqlLine *line, GsqlWord word,
								  const char *doubt, const char *remedy);

#endif
