/* Completing a pack as part of an edit. */
#ifndef DB_PACK_OUTPUT_H
#define DB_PACK_OUTPUT_H

#include "db/edit.h"
#include "log/pack_writer.h"

/* Finishes and closes `*writer`, if it is not NULL, and adds its segment to the edit. */
int pack_output_finish(mt_db *db, struct pack_writer **writer, struct edit *edit);

#endif
