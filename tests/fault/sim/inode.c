#include "fault/sim/inode.h"

#include <stdlib.h>
#include <string.h>

#include "base/units.h"
#include "fault/sim/memory.h"

enum { SECTOR_SIZE = 512, CLEAN_LOSS_ODDS = 2 };
enum change_kind { CHANGE_WRITE, CHANGE_CLAIM, CHANGE_TRUNCATE };
enum tear { TEAR_CUT, TEAR_ZERO_TAIL, TEAR_SECTORS, TEAR_GARBAGE, TEAR_KINDS };

struct sim_change {
    STAILQ_ENTRY(sim_change) link;
    enum change_kind kind;
    uint64_t offset; /* or the new size */
    size_t size;
    uint8_t bytes[]; /* of a write */
};

static void apply(const struct sim_change *change, struct sim_content *content) {
    if (change->kind == CHANGE_TRUNCATE) {
        sim_content_resize(content, change->offset);
    } else {
        const uint8_t *bytes = change->kind == CHANGE_WRITE ? change->bytes : NULL;
        sim_content_write(content, change->offset, bytes, change->size);
    }
}

static struct sim_change *record(struct sim_inode *inode, enum change_kind kind, uint64_t offset,
                                 const uint8_t *bytes, size_t size) {
    const size_t kept_bytes = kind == CHANGE_WRITE ? size : 0;
    struct sim_change *change = sim_resize(NULL, 1, sizeof *change + kept_bytes);
    *change = (struct sim_change){.kind = kind, .offset = offset, .size = size};
    if (kept_bytes > 0) {
        memcpy(change->bytes, bytes, kept_bytes);
    }
    STAILQ_INSERT_TAIL(&inode->unsynced, change, link);
    return change;
}

static void forget_changes(struct sim_inode *inode) {
    while (!STAILQ_EMPTY(&inode->unsynced)) {
        struct sim_change *change = STAILQ_FIRST(&inode->unsynced);
        STAILQ_REMOVE_HEAD(&inode->unsynced, link);
        free(change);
    }
}

struct sim_inode *sim_inode_new(void) {
    struct sim_inode *inode = sim_allocate_zeroed(sizeof *inode);
    STAILQ_INIT(&inode->unsynced);
    return inode;
}

struct sim_inode *sim_inode_copy(const struct sim_inode *inode) {
    struct sim_inode *copy = sim_inode_new();
    copy->cached = sim_content_copy(&inode->cached);
    copy->durable = sim_content_copy(&inode->durable);
    const struct sim_change *change = NULL;
    STAILQ_FOREACH(change, &inode->unsynced, link) {
        record(copy, change->kind, change->offset, change->bytes, change->size);
    }
    return copy;
}

void sim_inode_free(struct sim_inode *inode) {
    forget_changes(inode);
    sim_content_free(&inode->cached);
    sim_content_free(&inode->durable);
    free(inode);
}

void sim_inode_write(struct sim_inode *inode, uint64_t offset, const uint8_t *bytes, size_t size) {
    const enum change_kind kind = bytes == NULL ? CHANGE_CLAIM : CHANGE_WRITE;
    apply(record(inode, kind, offset, bytes, size), &inode->cached);
}

void sim_inode_truncate(struct sim_inode *inode, uint64_t size_bytes) {
    apply(record(inode, CHANGE_TRUNCATE, size_bytes, NULL, 0), &inode->cached);
}

static void apply_unsynced(const struct sim_inode *inode, struct sim_content *content) {
    const struct sim_change *change = NULL;
    STAILQ_FOREACH(change, &inode->unsynced, link) {
        apply(change, content);
    }
}

void sim_inode_sync(struct sim_inode *inode) {
    apply_unsynced(inode, &inode->durable);
    sim_content_resize(&inode->durable, inode->cached.size_bytes); /* in case one was abandoned */
    forget_changes(inode);
}

static void write_some_sectors(const struct sim_change *change, struct sim_content *content,
                               struct random *random) {
    for (size_t done = 0, piece = 0; done < change->size; done += piece) {
        const uint64_t offset = change->offset + done;
        piece = MIN(change->size - done, SECTOR_SIZE - offset % SECTOR_SIZE);
        if (random_one_in(random, 2)) {
            sim_content_write(content, offset, change->bytes + done, piece);
        }
    }
}

static void apply_torn(struct sim_change *change, struct sim_content *content,
                       struct random *random) {
    const size_t cut = random_below(random, change->size);
    switch (random_below(random, TEAR_KINDS)) {
    case TEAR_CUT:
        sim_content_write(content, change->offset, change->bytes, cut);
        break;
    case TEAR_ZERO_TAIL: /* the new size reached the disk before the data */
        sim_content_write(content, change->offset, NULL, change->size);
        sim_content_write(content, change->offset, change->bytes, cut);
        break;
    case TEAR_SECTORS:
        write_some_sectors(change, content, random);
        break;
    default:
        random_fill(random, change->bytes + cut, change->size - cut);
        apply(change, content);
    }
}

/* Keeping a change and dropping an earlier one is what a disk that reorders them leaves behind. */
void sim_inode_abandon(struct sim_inode *inode, struct sim_luck luck) {
    struct sim_change *change = NULL;
    STAILQ_FOREACH(change, &inode->unsynced, link) {
        if (sim_luck_keeps(&luck)) {
            apply(change, &inode->durable);
        } else if (luck.keep_odds > 0 && change->kind == CHANGE_WRITE &&
                   !random_one_in(&luck.random, CLEAN_LOSS_ODDS)) {
            apply_torn(change, &inode->durable, &luck.random);
        }
    }
    forget_changes(inode);
}

void sim_inode_drop_cache(struct sim_inode *inode) {
    sim_content_free(&inode->cached);
    inode->cached = sim_content_copy(&inode->durable);
    apply_unsynced(inode, &inode->cached);
}

void sim_inode_forget(struct sim_inode *inode) {
    const uint64_t size_bytes = inode->cached.size_bytes;
    sim_inode_drop_cache(inode);
    sim_content_resize(&inode->cached, size_bytes);
}
