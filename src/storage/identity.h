/*
 * identity.h
 *    The integers by which layers and the tail order and find a row.
 */
#ifndef GSQL_STORAGE_IDENTITY_H
#define GSQL_STORAGE_IDENTITY_H

#include "storage/itemptr.h"

#include "storage/storage.h"

/* For a vertex, all but vertex are zero. */
typedef struct GsqlIdentity
{
	uint32 part; /* the endpoint pair and the direction */
	GsqlVertexId vertex;
	GsqlVertexId neighbor;
	uint32 tag;
} GsqlIdentity;

static inline int
gsql_compare_identities(const GsqlIdentity *a, const GsqlIdentity *b)
{
	if (a->part != b->part)
		return a->part < b->part ? -1 : 1;
	if (a->vertex != b->vertex)
		return a->vertex < b->vertex ? -1 : 1;
	if (a->neighbor != b->neighbor)
		return a->neighbor < b->neighbor ? -1 : 1;
	return (a->tag > b->tag) - (a->tag < b->tag);
}

#define GSQL_PART(pair, direction) (2 * (pair) + (direction))
#define GSQL_PAIR_OF(part) ((int) ((part) / 2))

/* The bits of a tag that number the discriminators with one hash. */
#define GSQL_TAG_COLLISIONS ((uint32) 0xFF)

/* A vertex's versions are numbered from 1. Beyond these it is named by its heap TID. */
#define GSQL_MAX_VERSION 255
#define GSQL_UNNUMBERED 0
#define GSQL_HEAP_TID_BIT ((BlockNumber) 1 << 31)

/* In place of a version, the entries of an edge tell whether its tuple is a layer row's copy. */
#define GSQL_PROMOTED 1

/* The same edge, from its other end. */
static inline GsqlIdentity
gsql_reverse(GsqlIdentity edge)
{
	return (GsqlIdentity){edge.part ^ 1, edge.neighbor, edge.vertex, edge.tag};
}

#endif
