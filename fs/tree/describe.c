/* Keys in words, for people. */
#include <stdio.h>
#include <stdlib.h>

#include "tree/read.h"
#include "tree/state.h"

enum { RAW_BYTES_SHOWN = 64 };

/* A deleted file had its path just before, and a pruned version's file may have one now. Returns
 * NULL if there is none. */
static char *find_path(struct tree *tree, uint64_t seq, uint64_t ino, const char *name) {
    const uint64_t tries[] = {seq, seq - 1, MT_NOW};
    char *path = NULL;
    for (size_t i = 0; i < sizeof tries / sizeof tries[0] && path == NULL; i++) {
        (void)tree_path_in(tree, tries[i], ino, name, &path);
    }
    return path;
}

static void print_path(FILE *out, struct tree *tree, uint64_t seq, uint64_t ino, const char *name) {
    char *path = find_path(tree, seq, ino, name);
    if (path != NULL) {
        fprintf(out, ": %s", path[0] == '\0' ? "/" : path);
    } else if (name[0] != '\0') {
        fprintf(out, ": ?/%s", name);
    }
    free(path);
}

static void print_raw(FILE *out, const char *kind, mt_slice key) {
    fprintf(out, "%s key ", kind);
    for (size_t i = 0; i < key.size && i < RAW_BYTES_SHOWN; i++) {
        fprintf(out, "%02x", ((const uint8_t *)key.data)[i]);
    }
    fputs(key.size > RAW_BYTES_SHOWN ? "..." : "", out);
}

static void print_key(FILE *out, struct tree *tree, mt_slice key, uint64_t seq) {
    struct tree_key_parts parts;
    if (tree_key_decode(key, &parts) != 0) {
        print_raw(out, "unknown", key);
        return;
    }
    switch (parts.kind) {
    case TREE_KEY_JOURNAL:
        fputs("journal", out);
        return;
    case TREE_KEY_IMPORT:
        print_raw(out, "import", key);
        return;
    case TREE_KEY_NAME:
        fprintf(out, "name in inode %" PRIu64, parts.parent);
        print_path(out, tree, seq, parts.parent, parts.name);
        return;
    case TREE_KEY_LINK:
        fprintf(out, "link to inode %" PRIu64, parts.ino);
        print_path(out, tree, seq, parts.parent, parts.name);
        return;
    case TREE_KEY_EXTENT:
        fprintf(out, "extent of inode %" PRIu64 " to byte %" PRIu64, parts.ino, parts.end);
        break;
    case TREE_KEY_INODE:
        fprintf(out, "inode %" PRIu64, parts.ino);
        break;
    case TREE_KEY_ORPHAN:
        fprintf(out, "orphan inode %" PRIu64, parts.ino);
        break;
    case TREE_KEY_XATTR:
        fprintf(out, "xattr %s of inode %" PRIu64, parts.name, parts.ino);
        break;
    }
    print_path(out, tree, seq, parts.ino, "");
}

int tree_describe_key(struct tree *tree, mt_slice key, uint64_t seq, char **text) {
    size_t size;
    *text = NULL;
    FILE *out = open_memstream(text, &size);
    if (out == NULL) {
        return tree_no_memory();
    }
    print_key(out, tree, key, seq);
    const bool failed = ferror(out) != 0;
    if (fclose(out) != 0 || failed || *text == NULL) {
        free(*text);
        *text = NULL;
        return tree_no_memory();
    }
    return 0;
}
