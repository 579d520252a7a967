/* One atomic change to what the manifest records. */
#ifndef DB_EDIT_H
#define DB_EDIT_H

#include "db/db.h"

/* Zeroed, it changes nothing. A table that is both removed and added just moves. */
struct edit {
    struct placement_list removed_tables;
    struct placement_list added_tables;
    struct segment_list removed_segments;
    struct segment_list added_segments;
    struct logged_memtable *flushed; /* borrowed: the oldest memtable, now in the added tables */
    uint64_t flushed_seq;            /* the added tables reach this number */
    uint64_t floor;
    struct pin_set *pins; /* borrowed */
    bool committed;
};

/* Makes the edit durable and then visible. Added files must be synced. */
int edit_commit(mt_db *db, struct edit *edit);
/* The same with manifest_mutex held. */
int edit_commit_locked(mt_db *db, struct edit *edit);
/* Empties the edit and has the files removed that its outcome made useless: the removed ones if it
 * was committed, and otherwise the added ones. */
void edit_finish(mt_db *db, struct edit *edit);

#endif
