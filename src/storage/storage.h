/*
 * storage.h
 *    Vertex ids, and the start-up of the storage layer.
 */
#ifndef GSQL_STORAGE_STORAGE_H
#define GSQL_STORAGE_STORAGE_H

/* Dense within one vertex table. */
typedef uint32 GsqlVertexId;

#define GSQL_MAX_VERTEX_IDS ((GsqlVertexId) PG_INT32_MAX)

typedef enum GsqlDirection
{
	GSQL_FORWARD, /* from source to target */
	GSQL_BACKWARD
} GsqlDirection;

/* The setting gsql.enable_simd. */
extern bool gsql_enable_simd;

/* Defines the storage settings and installs its hooks. */
extern void gsql_storage_init(void);

#endif
