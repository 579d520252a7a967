#include "tree/key.h"

#include <assert.h>
#include <endian.h>
#include <xxhash.h>

#include "tree/common.h"
#include "tree/fields.h"

enum { KIND_SIZE = 1, NUMBER_SIZE = sizeof(uint64_t) };

static mt_slice append_number(struct tree_key *key, mt_slice head, uint64_t number) {
    const uint64_t stored = htobe64(number);
    memcpy(key->bytes + head.size, &stored, NUMBER_SIZE);
    return (mt_slice){key->bytes, head.size + NUMBER_SIZE};
}

static mt_slice append_name(struct tree_key *key, mt_slice head, const char *name) {
    const mt_slice text = tree_text_slice(name);
    assert(text.size <= TREE_NAME_MAX);
    memcpy(key->bytes + head.size, text.data, text.size);
    return (mt_slice){key->bytes, head.size + text.size};
}

static uint64_t hash_name(const char *name) {
    return XXH3_64bits(name, strlen(name));
}

mt_slice tree_key_prefix(struct tree_key *key, enum tree_key_kind kind, uint64_t ino) {
    key->bytes[0] = (uint8_t)kind;
    return append_number(key, (mt_slice){key->bytes, KIND_SIZE}, ino);
}

mt_slice tree_key_extent(struct tree_key *key, uint64_t ino, uint64_t end) {
    return append_number(key, tree_key_prefix(key, TREE_KEY_EXTENT, ino), end);
}

mt_slice tree_key_inode(struct tree_key *key, uint64_t ino) {
    return tree_key_prefix(key, TREE_KEY_INODE, ino);
}

mt_slice tree_key_journal(struct tree_key *key) {
    key->bytes[0] = TREE_KEY_JOURNAL;
    return (mt_slice){key->bytes, KIND_SIZE};
}

mt_slice tree_key_link(struct tree_key *key, uint64_t ino, uint64_t parent, const char *name) {
    const mt_slice head = append_number(key, tree_key_prefix(key, TREE_KEY_LINK, ino), parent);
    return append_name(key, head, name);
}

mt_slice tree_key_name_from(struct tree_key *key, uint64_t parent, uint64_t hash) {
    return append_number(key, tree_key_prefix(key, TREE_KEY_NAME, parent), hash);
}

mt_slice tree_key_name(struct tree_key *key, uint64_t parent, const char *name) {
    return append_name(key, tree_key_name_from(key, parent, hash_name(name)), name);
}

mt_slice tree_key_orphan(struct tree_key *key, uint64_t ino) {
    return tree_key_prefix(key, TREE_KEY_ORPHAN, ino);
}

mt_slice tree_key_xattr(struct tree_key *key, uint64_t ino, const char *name) {
    return append_name(key, tree_key_prefix(key, TREE_KEY_XATTR, ino), name);
}

static bool take_number(mt_slice *rest, uint64_t *number) {
    uint64_t stored;
    if (rest->size < NUMBER_SIZE) {
        return false;
    }
    memcpy(&stored, rest->data, NUMBER_SIZE);
    *number = be64toh(stored);
    *rest = (mt_slice){(const uint8_t *)rest->data + NUMBER_SIZE, rest->size - NUMBER_SIZE};
    return true;
}

static bool take_ino(mt_slice *rest, uint64_t *ino) {
    return take_number(rest, ino) && *ino >= TREE_ROOT && *ino <= TREE_INO_MAX;
}

static bool take_name(mt_slice rest, char name[TREE_NAME_MAX + 1]) {
    return tree_name_check(rest) == 0 && tree_fields_text(rest, TREE_NAME_MAX, name);
}

static bool take_parts(mt_slice rest, struct tree_key_parts *parts) {
    switch (parts->kind) {
    case TREE_KEY_EXTENT:
        return take_ino(&rest, &parts->ino) && take_number(&rest, &parts->end) && rest.size == 0 &&
               parts->end > 0 && parts->end <= TREE_FILE_SIZE_MAX;
    case TREE_KEY_INODE:
    case TREE_KEY_ORPHAN:
        return take_ino(&rest, &parts->ino) && rest.size == 0;
    case TREE_KEY_JOURNAL:
        return rest.size == 0;
    case TREE_KEY_IMPORT:
        return true;
    case TREE_KEY_LINK:
        return take_ino(&rest, &parts->ino) && take_ino(&rest, &parts->parent) &&
               take_name(rest, parts->name);
    case TREE_KEY_NAME:
        return take_ino(&rest, &parts->parent) && take_number(&rest, &parts->hash) &&
               take_name(rest, parts->name) && parts->hash == hash_name(parts->name);
    case TREE_KEY_XATTR:
        return take_ino(&rest, &parts->ino) && rest.size > 0 &&
               tree_fields_text(rest, TREE_XATTR_NAME_MAX, parts->name);
    }
    return false;
}

int tree_key_decode(mt_slice key, struct tree_key_parts *parts) {
    const uint8_t *bytes = key.data;
    parts->ino = parts->parent = parts->hash = parts->end = 0;
    parts->name[0] = '\0';
    if (key.size >= KIND_SIZE) {
        parts->kind = bytes[0];
        if (take_parts((mt_slice){bytes + KIND_SIZE, key.size - KIND_SIZE}, parts)) {
            return 0;
        }
    }
    return TREE_FAIL(-EIO, "a key of %zu bytes is malformed", key.size);
}

int tree_name_check(mt_slice name) {
    if (name.size > TREE_NAME_MAX) {
        return TREE_FAIL(-ENAMETOOLONG, "a name may have at most %d bytes", TREE_NAME_MAX);
    }
    if (name.size == 0 || (name.size <= 2 && memcmp(name.data, "..", name.size) == 0) ||
        memchr(name.data, '/', name.size) != NULL || memchr(name.data, '\0', name.size) != NULL) {
        return TREE_FAIL(-EINVAL,
                         "a name cannot be empty, . or .., or hold a slash or a zero byte");
    }
    return 0;
}

bool tree_name_is_reserved(uint64_t parent, const char *name) {
    return parent == TREE_ROOT &&
           (strcmp(name, TREE_SNAPSHOTS_NAME) == 0 || strcmp(name, TREE_MEMTABLE_NAME) == 0);
}
