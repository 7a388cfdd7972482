/*
 * types.h
 *    A graph's vertex and edge types.
 *
 * Members that hold SQL are quoted already.
 */
#ifndef GSQL_SERVER_TYPES_H
#define GSQL_SERVER_TYPES_H

#include "server/request.h"

typedef enum DataKind
{
	DATA_INTEGER,
	DATA_NUMBER,
	DATA_BOOLEAN,
	DATA_STRING,
	DATA_TIME,
	DATA_JSON,
	DATA_OTHER,
	DATA_LIST, /* this and those after it have parts */
	DATA_SET,
	DATA_MAP,
	DATA_TUPLE
} DataKind;

typedef struct DataType
{
	DataKind kind;
	const char *name; /* in GSQL, without the types of its parts */
	const char *sql;  /* with no modifier, so that a cast to it cuts nothing short */
	Oid oid;
	const struct DataType *key;		/* of a map */
	const struct DataType *element; /* of a list or set; a map's value */
	int nfields;
	const char **field_names;
	const struct DataType **fields;
} DataType;

typedef struct Attribute
{
	const char *name;
	const char *column;		 /* SQL */
	const char *column_type; /* SQL */
	const char *fallback;	 /* the SQL of its default, or NULL */
	const DataType *type;
	bool not_null;
	bool hidden; /* a key that is no attribute */
	bool is_discriminator;
} Attribute;

typedef struct ElementType ElementType;

/* One end of an endpoint pair. */
typedef struct End
{
	const ElementType *type;
	const char *column;		 /* SQL */
	bool as_text;			 /* the column holds the key's text */
	const char *type_column; /* SQL; NULL if the edge type has only one pair */
	const char *label;		 /* what that column holds, as SQL */
} End;

typedef struct Pair
{
	End ends[2];
} Pair;

/* A vertex type, which has a key, or an edge type, which has pairs. */
struct ElementType
{
	const char *name;
	const char *table; /* SQL */
	bool is_local;
	int nattributes;
	Attribute *attributes;

	const Attribute *key;
	bool has_primary_id;
	int nparts; /* of a composite key */
	const Attribute **parts;

	bool directed;
	int ndiscriminators;
	const char *reverse_name; /* or NULL */
	bool wildcards_reverse;	  /* "_" stands for the reverse type too */
	int npairs;
	Pair *pairs;
};

typedef struct Schema
{
	const char *name;
	const char *oid; /* of the graph's view */
	int nvertex_types;
	ElementType *vertex_types;
	int nedge_types;
	ElementType *edge_types;
} Schema;

extern const Schema *load_schema(Request *request, const char *graph);

/* From what gsql.describe_type gives. */
extern const DataType *parse_data_type(Request *request, const char *description);

/* By exact spelling, and then without regard to case. NULL if there is none. */
extern const ElementType *find_vertex_type(const Schema *schema, const char *name);
extern const ElementType *find_edge_type(const Schema *schema, const char *name, bool *reversed);
extern const Attribute *find_attribute(const ElementType *type, const char *name, bool hidden_too);

#endif
