/* The keys of a tree: one byte of kind, then big-endian numbers, so that scans are in order. */
#ifndef TREE_KEY_H
#define TREE_KEY_H

#include "tree/tree.h"

enum tree_key_kind {
    TREE_KEY_EXTENT = 'e',  /* inode, offset of its end -> bytes */
    TREE_KEY_INODE = 'i',   /* inode -> struct tree_inode */
    TREE_KEY_JOURNAL = 'j', /* one key; its version at each number -> struct tree_record */
    TREE_KEY_IMPORT = 'k',  /* any bytes -> any bytes: what import must remember; opaque here */
    TREE_KEY_LINK = 'l',    /* inode, directory, name -> nothing */
    TREE_KEY_NAME = 'n',    /* directory, hash of the name, name -> struct tree_entry */
    TREE_KEY_ORPHAN = 'o',  /* inode -> nothing */
    TREE_KEY_XATTR = 'x'    /* inode, name -> bytes */
};

enum { TREE_KEY_SIZE_MAX = 1 + 2 * sizeof(uint64_t) + TREE_NAME_MAX };

/* Room for any key but an import key. */
struct tree_key {
    uint8_t bytes[TREE_KEY_SIZE_MAX];
};

/* Each returns a slice of `key`. Names must be at most TREE_NAME_MAX bytes long. */
mt_slice tree_key_extent(struct tree_key *key, uint64_t ino, uint64_t end);
mt_slice tree_key_inode(struct tree_key *key, uint64_t ino);
mt_slice tree_key_journal(struct tree_key *key);
mt_slice tree_key_link(struct tree_key *key, uint64_t ino, uint64_t parent, const char *name);
mt_slice tree_key_name(struct tree_key *key, uint64_t parent, const char *name);
mt_slice tree_key_orphan(struct tree_key *key, uint64_t ino);
mt_slice tree_key_xattr(struct tree_key *key, uint64_t ino, const char *name);
/* The keys of a kind whose first number is `ino` lie from this prefix to that of `ino` + 1. */
mt_slice tree_key_prefix(struct tree_key *key, enum tree_key_kind kind, uint64_t ino);
/* Sorts just before the names in `parent` that have this hash or a higher one. */
mt_slice tree_key_name_from(struct tree_key *key, uint64_t parent, uint64_t hash);

/* Fields that a kind lacks are 0 or empty. */
struct tree_key_parts {
    enum tree_key_kind kind;
    uint64_t ino;    /* extent, inode, link, orphan, xattr */
    uint64_t parent; /* link, name */
    uint64_t hash;   /* name */
    uint64_t end;    /* extent */
    char name[TREE_NAME_MAX + 1];
};

/* Takes any bytes and fails with -EIO. */
int tree_key_decode(mt_slice key, struct tree_key_parts *parts);

/* 0 if a directory can hold the name; otherwise -ENAMETOOLONG, or -EINVAL for "", ".", ".." and
 * names with a slash or a zero byte. */
int tree_name_check(mt_slice name);
bool tree_name_is_reserved(uint64_t parent, const char *name);

#endif
