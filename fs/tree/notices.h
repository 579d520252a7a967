/* What a large change has touched, kept until the listener can be told. Memory holds one page of
 * notices, and a nameless file in the store's directory the rest. A zeroed list is empty. */
#ifndef TREE_NOTICES_H
#define TREE_NOTICES_H

#include <stdio.h>

#include "tree/tree.h"

struct tree_notices {
    uint8_t *page;
    size_t used_bytes;
    FILE *overflow;
    size_t overflow_pages;
};

/* A name in the directory `ino`, or with an empty name the inode itself. */
int tree_notices_add(struct tree_notices *notices, const char *store_path, uint64_t ino,
                     const char *name);
/* May be called once. */
int tree_notices_deliver(struct tree_notices *notices, const struct tree_listener *listener);
void tree_notices_free(struct tree_notices *notices);

#endif
