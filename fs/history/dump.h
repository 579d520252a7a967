/*
 * The tree as an MMT1 dump, in which each regular file is a key and its content the value.
 *
 * A key that cannot be a path becomes a file with an escaped name in the root, and is exported as
 * the key again. So a dump imported into an empty tree is exported as the same bytes.
 */
#ifndef HISTORY_DUMP_H
#define HISTORY_DUMP_H

#include "tree/tree.h"

enum { HISTORY_DUMP_KEY_SIZE_MAX = 16 << 20 };

struct history_imported {
    uint64_t seq;
    uint64_t files;
    uint64_t escaped; /* how many of the files */
    uint64_t tombstones;
};

/* Applies a dump as one durable change; a bad one is -EBADMSG and changes nothing. Other changes
 * wait while `read` does. */
int history_import(struct tree *tree, const struct tree_actor *actor, mt_read_fn *read,
                   void *context, struct history_imported *imported);

/* Reads a dump to its end, and refuses it if history_import() would. */
int history_import_check(mt_read_fn *read, void *context);

/* What a dump cannot carry. */
enum history_loss {
    HISTORY_LOSS_HUGE_FILE,
    HISTORY_LOSS_SYMLINK,
    HISTORY_LOSS_SPECIAL_FILE,
    HISTORY_LOSS_EMPTY_DIRECTORY,
    HISTORY_LOSS_SHARED_KEY, /* an escaped file whose key is now another file's path */
    HISTORY_LOSS_HARD_LINK,  /* from here on, the file itself is in the dump */
    HISTORY_LOSS_MODE,       /* other than the one that an import gives */
    HISTORY_LOSS_XATTRS,
    HISTORY_LOSS_COUNT
};

struct history_export {
    uint64_t seq;
    bool live; /* without the tombstones of keys deleted in retained history */
    /* Both get `context`. All losses are told before the first byte is written. */
    mt_write_fn *write;
    int (*lose)(void *context, enum history_loss loss, const char *path);
    void *context;
    const mt_progress *progress; /* may be NULL */
    size_t sort_bytes;           /* keys beyond this much memory are sorted in temporary files */
};

int history_export(struct tree *tree, const struct history_export *request);

#endif
