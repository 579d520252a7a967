/* What the model and race tests share in setting a store up and in judging it at the end. */
#ifndef UNIT_DB_TRIAL_H
#define UNIT_DB_TRIAL_H

#include "db/options.h"
#include "fault/sim/disk.h"

/* Small batches are built as tables too, and an error in the log fails the test. Without a disk the
 * store is the directory that mt_open() names. */
struct mt_options trial_options(struct sim_disk *disk, size_t memtable_bytes, enum mt_index index);
void trial_assert_sound(mt_db *db);
/* Deletes every key and prunes all history: the disk must then be all but empty. No pin, snapshot,
 * iterator or value may be left. */
void trial_assert_space_returns(mt_db *db);

#endif
