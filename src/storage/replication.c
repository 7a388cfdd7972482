/*
 * replication.c
 *    Refusing logical replication, which would miss every row of a layer.
 */
#include "postgres.h"

#include "catalog/pg_publication.h"
#include "catalog/pg_subscription.h"
#include "commands/defrem.h"
#include "replication/slot.h"
#include "replication/walreceiver.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "compat/compat.h"
#include "storage/guard.h"

void
gsql_lock_publications(LOCKMODE mode)
{
	LockDatabaseObject(PublicationRelationId, InvalidOid, 0, mode);
}

void
gsql_refuse_published(Relation rel, Node *statement)
{
	List *publications = list_concat(
		GetRelationPublications(RelationGetRelid(rel)),
		list_concat(GetSchemaPublications(RelationGetNamespace(rel)), GetAllTablesPublications()));

	if (publications != NIL)
		ereport(
			ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			 errmsg("graph table \"%s\" does not support logical replication",
					RelationGetRelationName(rel)),
			 errdetail("Publication \"%s\" would include it.",
					   get_publication_name(linitial_oid(publications), false)),
			 errhint("Publish other tables by name, or in schemas that have no graph tables.")));
}

static bool
made_slot(const CreateSubscriptionStmt *statement)
{
	ListCell *cell;

	foreach(cell, statement->options)
		if (strcmp(lfirst_node(DefElem, cell)->defname, "create_slot") == 0)
			return defGetBoolean(lfirst(cell));
	return true;
}

/* A slot is not rolled back, and one that nothing reads would keep the publisher's WAL for ever. */
static void
drop_new_slot(const CreateSubscriptionStmt *statement)
{
	Subscription *subscription =
		GetSubscription(get_subscription_oid(statement->subname, false), false);
	char *problem;
	WalReceiverConn *publisher = gsql_connect_to_publisher(subscription, &problem);

	if (publisher == NULL)
	{
		ereport(WARNING, (errcode(ERRCODE_CONNECTION_FAILURE),
						  errmsg("could not connect to the publisher: %s", problem),
						  errhint("Drop its replication slot \"%s\".", subscription->slotname)));
		return;
	}
	PG_TRY();
	{
		ReplicationSlotDropAtPubNode(publisher, subscription->slotname, true);
	}
	PG_FINALLY();
	{
		walrcv_disconnect(publisher);
	}
	PG_END_TRY();
}

void
gsql_refuse_subscribed(Relation rel, Node *statement)
{
	if (IsA(statement, CreateSubscriptionStmt) && made_slot((CreateSubscriptionStmt *) statement))
		drop_new_slot((CreateSubscriptionStmt *) statement);
	ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("graph table \"%s\" does not support logical replication",
						   RelationGetRelationName(rel)),
					errdetail("A subscription would write to it."),
					errhint("Subscribe with an ordinary table, and insert from that.")));
}
