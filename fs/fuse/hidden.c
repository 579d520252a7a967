#include "fuse/hidden.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "fuse/invalidate.h"
#include "fuse/reports.h"
#include "history/point.h"
#include "history/saves.h"
#include "history/tags.h"
#include "tree/common.h"

/* Offsets in a listing: "." and "..", then saves by falling number, then tags by their hash. So
 * they hold while saves and tags come and go. */
enum { DOT_OFFSETS = 2, TAGS_PER_REPLY = 128 };
#define FIRST_TAG_OFFSET (UINT64_C(1) << 62)

void hidden_getattr(struct session *session, const struct node *node, struct stat *attributes) {
    *attributes = (struct stat){.st_ino = node->id,
                                .st_nlink = 1, /* for a directory, "subdirectories not counted" */
                                .st_uid = session->owner_uid,
                                .st_gid = session->owner_gid,
                                .st_blksize = TREE_BLOCK_SIZE};
    if (node->kind == NODE_SNAPSHOTS) {
        attributes->st_mode = S_IFDIR | (session->settings.shared_history ? 0755 : 0700);
    } else {
        attributes->st_mode = node->kind == NODE_MEMTABLE ? S_IFDIR | 0500 : S_IFREG | 0400;
    }
    /* Damage to the journal must not hide the statistics that tell of it. */
    int64_t time_ns = 0;
    (void)history_time_of(session->tree, mt_last_seq(tree_db(session->tree)), &time_ns);
    attributes->st_atim = attributes->st_mtim = attributes->st_ctim = tree_timespec(time_ns);
}

static int resolve(struct session *session, const char *name, struct point *point, uint64_t *seq) {
    if (strlen(name) > TREE_NAME_MAX) {
        return -ENAMETOOLONG;
    }
    if (parse_snapshot_name(name, point) < 0) {
        return -ENOENT;
    }
    const int status = history_resolve(session->tree, point, NULL, seq);
    return status == -ESTALE || status == -ERANGE ? -ENOENT : status;
}

int hidden_resolve(struct session *session, const char *name, uint64_t *seq) {
    struct point point;
    return resolve(session, name, &point, seq);
}

/* A miss is an error, which the kernel does not cache: the number may be reached in a moment. */
static int look_up_view(struct session *session, const char *name, struct fuse_entry_param *entry) {
    struct point point;
    uint64_t seq = 0;
    int status = resolve(session, name, &point, &seq);
    if (status == 0) {
        status = node_entry_of_view(session, name, seq, entry);
    }
    if (status == 0 && point.kind == POINT_TIME) {
        entry->entry_timeout = 0; /* the next change may fall within the same second */
    }
    return status;
}

int hidden_lookup(struct session *session, const struct node *parent, const char *name,
                  struct fuse_entry_param *entry) {
    if (parent->kind == NODE_SNAPSHOTS) {
        return look_up_view(session, name, entry);
    }
    fuse_ino_t id = strcmp(name, TREE_SNAPSHOTS_NAME) == 0 ? NODE_ID_SNAPSHOTS : NODE_ID_MEMTABLE;
    if (parent->kind == NODE_MEMTABLE) {
        const int index = report_find(name);
        if (index < 0) {
            return index;
        }
        id = NODE_ID_FIRST_REPORT + (unsigned)index;
    }
    const struct node node = node_of(session, id);
    *entry = (struct fuse_entry_param){.ino = id,
                                       .entry_timeout = NODE_TIMEOUT_SECONDS,
                                       .attr_timeout = HIDDEN_ATTRIBUTES_TIMEOUT_SECONDS};
    hidden_getattr(session, &node, &entry->attr);
    return 0;
}

int hidden_make_tag(struct session *session, const char *name, struct fuse_entry_param *entry) {
    const int status = history_tag_set(session->tree, name, session->seq);
    return status < 0 ? status : look_up_view(session, name, entry);
}

int hidden_drop_tag(struct session *session, const char *name) {
    if (parse_tag_name(name) < 0) {
        return -EROFS; /* a number or a time */
    }
    invalidate_set_snapshots_locked(true);
    const int status = history_tag_drop(session->tree, name);
    invalidate_set_snapshots_locked(false);
    return status;
}

struct lister {
    uint64_t offset;
    hidden_dirent_fn *visit;
    void *context;
};

static int offer(const struct lister *lister, const struct hidden_dirent *dirent) {
    return dirent->next_offset <= lister->offset ? 0 : lister->visit(lister->context, dirent);
}

static int offer_pair(const struct lister *lister, const char *first, ino_t first_serial,
                      const char *second, ino_t second_serial) {
    const int status = offer(lister, &(struct hidden_dirent){first, first_serial, S_IFDIR, 1});
    return status != 0 ? status
                       : offer(lister, &(struct hidden_dirent){second, second_serial, S_IFDIR, 2});
}

static int offer_view(const struct lister *lister, const char *name, uint64_t seq,
                      uint64_t next_offset) {
    const ino_t serial = node_past_serial(seq, TREE_ROOT);
    return offer(lister, &(struct hidden_dirent){name, serial, S_IFDIR, next_offset});
}

static int list_saves(struct session *session, const struct lister *lister) {
    uint64_t *saves = calloc(HISTORY_SAVES_LISTED, sizeof *saves);
    size_t count = 0;
    int status = saves == NULL
                     ? -ENOMEM
                     : history_list_saves(session->tree, saves, HISTORY_SAVES_LISTED, &count);
    /* Newest first, so that the listing ends however fast new saves come. */
    for (size_t i = 0; status == 0 && i < count; i++) {
        char name[sizeof "18446744073709551615"];
        (void)snprintf(name, sizeof name, "%" PRIu64, saves[i]);
        status = offer_view(lister, name, saves[i], FIRST_TAG_OFFSET - saves[i]);
    }
    free(saves);
    return status;
}

struct listed_tag {
    uint64_t next_offset, seq;
    char name[TREE_NAME_MAX + 1];
};

/* The first tags after an offset, in order. One reply holds no more. */
struct tag_batch {
    uint64_t offset;
    size_t count;
    struct listed_tag tags[TAGS_PER_REPLY];
};

static int gather_tag(void *context, const char *name, uint64_t seq) {
    struct tag_batch *batch = context;
    const uint64_t next_offset =
        FIRST_TAG_OFFSET + XXH3_64bits(name, strlen(name)) % FIRST_TAG_OFFSET;
    size_t place = batch->count;
    while (place > 0 && batch->tags[place - 1].next_offset > next_offset) {
        place--;
    }
    if (next_offset > batch->offset && place < TAGS_PER_REPLY) {
        batch->count += batch->count < TAGS_PER_REPLY;
        struct listed_tag *tag = &batch->tags[place];
        memmove(tag + 1, tag, (batch->count - 1 - place) * sizeof *tag);
        *tag = (struct listed_tag){.next_offset = next_offset, .seq = seq};
        (void)snprintf(tag->name, sizeof tag->name, "%s", name);
    }
    return 0;
}

static int list_snapshots(struct session *session, const struct lister *lister) {
    struct tag_batch batch = {.offset = lister->offset};
    int status = lister->offset < FIRST_TAG_OFFSET ? list_saves(session, lister) : 0;
    if (status == 0) {
        status = mt_pin_walk(tree_db(session->tree), gather_tag, &batch);
    }
    for (size_t i = 0; status == 0 && i < batch.count; i++) {
        status =
            offer_view(lister, batch.tags[i].name, batch.tags[i].seq, batch.tags[i].next_offset);
    }
    return status;
}

static int list_reports(const struct lister *lister) {
    int status = 0;
    for (unsigned i = 0; status == 0 && report_name(i) != NULL; i++) {
        status = offer(lister, &(struct hidden_dirent){report_name(i), NODE_ID_FIRST_REPORT + i,
                                                       S_IFREG, DOT_OFFSETS + i + 1});
    }
    return status;
}

int hidden_list(struct session *session, const struct node *node, uint64_t offset,
                hidden_dirent_fn *visit, void *context) {
    const struct lister lister = {offset, visit, context};
    if (node->id == FUSE_ROOT_ID) {
        return offer_pair(&lister, TREE_SNAPSHOTS_NAME, NODE_ID_SNAPSHOTS, TREE_MEMTABLE_NAME,
                          NODE_ID_MEMTABLE);
    }
    const int status = offer_pair(&lister, ".", node->id, "..", FUSE_ROOT_ID);
    if (status != 0) {
        return status;
    }
    return node->kind == NODE_SNAPSHOTS ? list_snapshots(session, &lister) : list_reports(&lister);
}
