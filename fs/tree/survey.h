/* What check and salvage share: a pass over a tree that goes on past damage, and reports it. */
#ifndef TREE_SURVEY_H
#define TREE_SURVEY_H

#include "tree/check.h"
#include "tree/state.h"

struct tree_survey {
    struct tree *tree;
    uint64_t seq;
    const struct tree_reporter *reporter;
    const mt_progress *progress; /* may be NULL */
    const char *tag;             /* named in reports, unless NULL */
    bool found_damage;
};

/* If `status` is -EIO, reports its message and returns 0; returns any other status as it is. The
 * subject is the inode `ino`, or `name` in that directory unless it is "", or with an `ino` of 0
 * the whole tree. */
int tree_survey_note(struct tree_survey *survey, int status, uint64_t ino, const char *name);

/* Visits every inode that can be read, in order and the root first, and reports the others. */
typedef int tree_inode_fn(void *context, const struct tree_inode *inode);
int tree_survey_inodes(struct tree_survey *survey, tree_inode_fn *visit, void *context);

/* -EIO unless a count in a record is what was found. `what` is a plural. */
int tree_survey_count(const char *what, uint64_t recorded, uint64_t found);

#endif
