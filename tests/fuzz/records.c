/* The filesystem's keys and records. Each input goes to every decoder, and what one accepts must
 * come out of its encoder in a form that decodes to the same. */
#include <errno.h>

#include "fuzz/target.h"
#include "tree/journal.h"
#include "tree/key.h"

enum { INO = 300, PARENT = 2, SEQ = 1000 };

static void add(struct fuzz_seeds *seeds, mt_slice seed) {
    fuzz_seeds_add(seeds, seed, (mt_slice){0});
}

static mt_slice encode_key(const struct tree_key_parts *parts, struct tree_key *key) {
    switch (parts->kind) {
    case TREE_KEY_EXTENT:
        return tree_key_extent(key, parts->ino, parts->end);
    case TREE_KEY_INODE:
        return tree_key_inode(key, parts->ino);
    case TREE_KEY_LINK:
        return tree_key_link(key, parts->ino, parts->parent, parts->name);
    case TREE_KEY_NAME:
        return tree_key_name(key, parts->parent, parts->name);
    case TREE_KEY_ORPHAN:
        return tree_key_orphan(key, parts->ino);
    case TREE_KEY_XATTR:
        return tree_key_xattr(key, parts->ino, parts->name);
    default:
        return tree_key_journal(key);
    }
}

static void make_seeds(struct fuzz_seeds *seeds) {
    struct tree_key key;
    for (const char *kind = "eijlnox"; *kind != '\0'; kind++) {
        const struct tree_key_parts parts = {
            .kind = *kind, .ino = INO, .parent = PARENT, .end = 4096, .name = "user.name"};
        add(seeds, encode_key(&parts, &key));
    }
    uint8_t bytes[TREE_RECORD_SIZE_MAX];
    add(seeds, tree_entry_encode(&(struct tree_entry){INO, S_IFREG}, bytes));
    struct tree_inode inode = {
        .ino = INO, .mode = S_IFDIR | 0755, .nlink = 2, .entry_count = 3, .link = {PARENT, "name"}};
    add(seeds, tree_inode_encode(&inode, bytes));
    inode = (struct tree_inode){.ino = INO,
                                .mode = S_IFREG | 0644,
                                .uid = 1000,
                                .nlink = 1,
                                .size = 9000,
                                .mtime = {1797761707, 5},
                                .data_bytes = 100,
                                .extent_count = 2,
                                .xattr_count = 1,
                                .origin = 7};
    add(seeds, tree_inode_encode(&inode, bytes));
    struct tree_record record = {.seq = SEQ,
                                 .time_ns = 1,
                                 .op = TREE_OP_WRITE,
                                 .ino = INO,
                                 .program = "bash",
                                 .run_first = SEQ - 9,
                                 .streak_first = SEQ - 2,
                                 .run_wrote = true,
                                 .totals = {INO + 1, 20, 4096}};
    add(seeds, tree_record_encode(&record, bytes));
    record.op = TREE_OP_RENAME;
    record.other_ino = INO - 1;
    record.link = (struct tree_link){PARENT, "from"};
    record.target = (struct tree_link){TREE_ROOT, "to"};
    add(seeds, tree_record_encode(&record, bytes));
}

static bool accepts(int status) {
    fuzz_require(status == 0 || status == -EIO);
    return status == 0;
}

static bool run_key(mt_slice input) {
    struct tree_key_parts parts;
    struct tree_key key;
    const bool accepted = accepts(tree_key_decode(input, &parts));
    fuzz_require(!accepted || parts.kind == TREE_KEY_IMPORT ||
                 slice_equal(encode_key(&parts, &key), input));
    return accepted;
}

/* Decodes `input` and encodes it again. The result is empty if it is refused. */
typedef mt_slice recode_fn(mt_slice input, uint8_t bytes[TREE_RECORD_SIZE_MAX]);

static mt_slice recode_entry(mt_slice input, uint8_t bytes[TREE_RECORD_SIZE_MAX]) {
    struct tree_entry entry;
    return accepts(tree_entry_decode(input, &entry)) ? tree_entry_encode(&entry, bytes)
                                                     : (mt_slice){0};
}

static mt_slice recode_inode(mt_slice input, uint8_t bytes[TREE_RECORD_SIZE_MAX]) {
    struct tree_inode inode;
    if (!accepts(tree_inode_decode(input, INO, &inode))) {
        return (mt_slice){0};
    }
    struct stat attributes;
    tree_inode_stat(&inode, &attributes);
    fuzz_require(attributes.st_size >= 0 && attributes.st_blocks >= 0);
    return tree_inode_encode(&inode, bytes);
}

static mt_slice recode_record(mt_slice input, uint8_t bytes[TREE_RECORD_SIZE_MAX]) {
    struct tree_record record;
    if (!accepts(tree_record_decode(input, SEQ, &record))) {
        return (mt_slice){0};
    }
    /* A walk of the journal goes on from before the streak, so this is what makes it end. */
    fuzz_require(0 < record.run_first && record.run_first <= record.streak_first &&
                 record.streak_first <= SEQ);
    return tree_record_encode(&record, bytes);
}

static bool run_record(recode_fn *recode, mt_slice input) {
    uint8_t first[TREE_RECORD_SIZE_MAX];
    uint8_t second[TREE_RECORD_SIZE_MAX];
    const mt_slice once = recode(input, first);
    fuzz_require(once.size == 0 || slice_equal(recode(once, second), once));
    return once.size > 0;
}

static bool run(mt_slice input) {
    bool accepted = run_key(input);
    accepted |= run_record(recode_entry, input);
    accepted |= run_record(recode_inode, input);
    accepted |= run_record(recode_record, input);
    return accepted;
}

const struct fuzz_target fuzz_records = {"records", make_seeds, run, 50000};
