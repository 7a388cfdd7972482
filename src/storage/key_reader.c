/*
 * key_reader.c
 *    The keys of the vertices that visible edges lead to.
 */
#include "postgres.h"

#include "utils/rel.h"

#include "storage/dictionary.h"
#include "storage/key_reader.h"
#include "storage/table.h"

bool
gsql_has_exact_keys(Relation rel)
{
	return gsql_table_shape(rel).key_is_exact;
}

GsqlKeyReader *
gsql_key_reader_open(Relation rel)
{
	return gsql_dictionary_open(rel);
}

void
gsql_read_keys(GsqlKeyReader *reader, const GsqlVertexId *ids, int count, Datum *keys)
{
	gsql_dictionary_keys(reader, ids, count, keys);
}
