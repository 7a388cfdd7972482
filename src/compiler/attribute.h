/*
 * attribute.h
 *    Compiling reads of attributes, by name or through getAttr().
 */
#ifndef GSQL_COMPILER_ATTRIBUTE_H
#define GSQL_COMPILER_ATTRIBUTE_H

#include "compiler/names.h"

/* What has attributes: one of these is set. */
typedef struct GsqlOwner
{
	GsqlNode *vertex;
	const GsqlSymbol *edge;
} GsqlOwner;

/* Of a method. */
extern GsqlOwner gsql_compile_owner(GsqlCompiler *compiler, const GsqlExpr *call);

/* The GsqlAttributes of all the types that it may have. */
extern List *gsql_owner_attributes(GsqlCompiler *compiler, GsqlOwner owner);

/* Their distinct names. */
extern List *gsql_attribute_names(List *attributes);

/* As SQL stores it, or else as it was declared. "type" is the type's name, if no attribute's. */
extern GsqlNode *gsql_read_attribute(GsqlCompiler *compiler, GsqlOwner owner, GsqlName name,
									 bool as_stored);

/* Would an assignment convert the one to the other, without leaving numbers, strings or the like?
 */
extern bool gsql_types_agree(GsqlCompiler *compiler, GsqlType to, GsqlType from);

/* Replaces *failure by a node of its type that raises the error for a string that names none. */
extern GsqlNames gsql_choose_attribute(GsqlCompiler *compiler, const GsqlExpr *expr,
									   List *attributes, GsqlNode **failure);

extern GsqlNode *gsql_compile_get_attribute(GsqlCompiler *compiler, const GsqlExpr *call);
extern GsqlNode *gsql_compile_is_directed(GsqlCompiler *compiler, const GsqlExpr *call);

/* named_write.c: the actions of setAttr(); and of an INSERT whose type a string names, else NIL. */
extern List *gsql_compile_set_attribute(GsqlCompiler *compiler, const GsqlExpr *call);
extern List *gsql_compile_named_insert(GsqlCompiler *compiler, const GsqlStmt *stmt);

#endif
