/*
 * Which keys of a dump are paths, and what the store remembers about the others.
 *
 * A key that is not stored at its path gets a number for good, and a name made of that number and
 * as much of the key as fits. The records follow TREE_KEY_IMPORT; numbers are big-endian:
 *
 *   'k' number        -> the key
 *   'h' hash, number  -> nothing; finds a key's number
 *   't' key           a mark: a dump had a tombstone for this key
 *   'u' number        the same for a long key
 *
 * Marks are deleted without ever being put. So they cost the present nothing, and are pruned with
 * the deletions of real files.
 */
#ifndef HISTORY_DUMP_KEYS_H
#define HISTORY_DUMP_KEYS_H

#include "tree/change.h"

/* An import makes no path beyond these, so that its files stay within reach of PATH_MAX and of
 * programs that recurse, under a mount point and in a snapshot too. */
enum { DUMP_PATH_SIZE_MAX = 3072, DUMP_PATH_DEPTH_MAX = 256 };
enum { DUMP_FILE_MODE = 0644, DUMP_DIRECTORY_MODE = 0755 };

/* 1 if the key is a path at `seq`, leaving aside what is in its way; 0 if not; or an error. */
int dump_key_is_path(struct tree *tree, uint64_t seq, mt_slice key);

void dump_key_escape(mt_slice key, uint64_t number, char name[TREE_NAME_MAX + 1]);
/* The key behind a name in the root, for the caller to free, or NULL if it is an ordinary name. */
int dump_key_unescape(struct tree *tree, uint64_t seq, const char *name, mt_value **key);

/* The highest number given to any key, and to one key. 0 if there is none. */
int dump_key_last_number(struct tree *tree, uint64_t seq, uint64_t *number);
int dump_key_number(struct tree *tree, uint64_t seq, mt_slice key, uint64_t *number);
int dump_key_set_number(struct tree_change *change, mt_slice key, uint64_t number);

/* A key longer than DUMP_PATH_SIZE_MAX must have a number. */
int dump_key_mark_deleted(struct tree_change *change, mt_slice key, uint64_t number);
/* Visits the keys marked by changes after `after`, up to `seq`. */
int dump_key_walk_deleted(struct tree *tree, uint64_t seq, uint64_t after,
                          int (*visit)(void *context, mt_slice key), void *context);

#endif
