/* The copying of one point of a damaged tree: what the salvage*.c files share. */
#ifndef TREE_SALVAGE_H
#define TREE_SALVAGE_H

#include "tree/survey.h"

struct tree_salvage {
    struct tree_survey survey; /* over the damaged tree */
    struct tree_change *change;
    uint64_t previous_seq; /* the point of the damaged tree that the change's base is a copy of */
    uint64_t inode_count, last_ino;
    void *directory_index; /* for tsearch(3) */
    struct tree_salvage_directory *first_directory, *last_directory;
};

/* A failure to write the new tree must not pass for damage in the old. The change keeps it. */
static inline int tree_salvage_written(const struct tree_salvage *salvage) {
    return salvage->change->status != 0 ? -ECANCELED : 0;
}

/* ---- salvage_file.c ---- */

/* Copies what is not a directory. -EIO means that it was left out. */
int tree_salvage_file(struct tree_salvage *salvage, const struct tree_inode *original);
/* Adds the xattrs that can be read, and puts `copy`. */
int tree_salvage_put(struct tree_salvage *salvage, const struct tree_inode *original,
                     struct tree_inode *copy);

/* ---- salvage_directory.c ---- */

/* Notes that a directory is to be copied. */
int tree_salvage_add_directory(struct tree_salvage *salvage, uint64_t ino);
/* Gives `copy` a name, unless the damaged tree is known to give that name to something else. */
int tree_salvage_link(struct tree_salvage *salvage, uint64_t parent, const char *name,
                      struct tree_inode *copy);
/* Gives it a made-up name in the root, and says so. */
int tree_salvage_link_lost(struct tree_salvage *salvage, struct tree_inode *copy);
/* Copies the directories, once all files have been. */
int tree_salvage_directories(struct tree_salvage *salvage);
void tree_salvage_free_directories(struct tree_salvage *salvage);

#endif
