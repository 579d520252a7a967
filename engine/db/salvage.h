/* Making do with a damaged store. */
#ifndef DB_SALVAGE_H
#define DB_SALVAGE_H

#include "db/db.h"
#include "db/listing.h"

/* Stands in for a lost manifest with what the files say of themselves. Which tree a table was in is
 * lost, so each becomes a history run, and every read compares them all. */
int salvage_manifest(mt_db *db, const struct listing *listing, struct manifest *manifest);
/* Narrows the retained numbers to those that replay reached and that are known to be complete. */
void salvage_retention(mt_db *db);

#endif
