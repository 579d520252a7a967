/*
 * Applies a dump to the tree.
 *
 * A value replaces a file as a rename over it would: whoever has the old file open, or reaches it
 * by another hard link, keeps the old content.
 *
 * A value whose path is a directory waits for its name until the keys below it have passed, since
 * their tombstones may remove that directory.
 */
#include <stdlib.h>
#include <string.h>

#include "history/dump.h"
#include "history/dump_keys.h"
#include "history/dump_spot.h"
#include "history/number_map.h"
#include "tree/common.h"
#include "tree/stored.h"

/* A value that is written, and has no name yet. Its key is the start of the route's. */
struct new_file {
    struct tree_inode inode;
    size_t key_size;
    uint64_t number; /* the key's own from an earlier import, or 0 */
};

struct import_job {
    struct tree *tree;
    struct tree_change *change;
    uint64_t base;
    mt_dump_reader *reader;
    struct dump_route route;
    bool base_has_numbers;
    uint64_t last_number;
    /* Inodes that lost a name and kept others, since a later key may take another. */
    struct list linked;
    struct number_map linked_places; /* inode -> 1 + its index in `linked` */
    struct list waiting;             /* of struct new_file, by key size */
    uint8_t *extent;
    struct history_imported *imported;
};

static int keep_linked(struct import_job *job, const struct tree_inode *inode, uint64_t place) {
    if (place != 0) {
        *(struct tree_inode *)list_at(&job->linked, place - 1) = *inode;
        return 0;
    }
    const int status = list_push(&job->linked, inode);
    return status < 0 ? status : number_map_set(&job->linked_places, inode->ino, job->linked.count);
}

/* Takes the spot's name from what is there, and gives that back in `inode`. */
static int remove_file(struct import_job *job, const struct dump_spot *spot,
                       struct tree_inode *inode) {
    const uint64_t place = number_map_get(&job->linked_places, spot->entry.ino);
    int status = 0;
    if (place != 0) {
        *inode = *(struct tree_inode *)list_at(&job->linked, place - 1);
    } else {
        status = tree_get_inode(job->tree, job->base, spot->entry.ino, inode);
    }
    if (status == 0) {
        inode->ctime = tree_change_time(job->change);
        status = dump_spot_unlink(&job->route, spot, inode);
    }
    if (status < 0) {
        return status;
    }
    if (inode->nlink == 0) {
        return tree_change_drop(job->change, inode);
    }
    status = tree_change_put(job->change, inode);
    return status < 0 ? status : keep_linked(job, inode, place);
}

/* `found` is the result of the search for the spot. */
static int remove_if_found(struct import_job *job, int found, const struct dump_spot *spot) {
    if (found <= 0 || spot->entry.ino == 0) {
        return found < 0 ? found : 0;
    }
    struct tree_inode inode;
    return remove_file(job, spot, &inode);
}

struct heir {
    struct tree_change *change;
    struct tree_inode *inode;
};

static int inherit_xattr(void *context, const char *name, mt_value *value) {
    const struct heir *heir = context;
    if (strcmp(name, "security.capability") == 0) {
        return 0;
    }
    mt_slice bytes;
    const int status = mt_value_bytes(value, &bytes);
    return status < 0 ? status : tree_change_add_xattr(heir->change, heir->inode, name, bytes);
}

/* New content takes over all but the privileges that were granted to the old. */
static int replace_file(struct import_job *job, const struct dump_spot *spot,
                        struct tree_inode *inode) {
    struct tree_inode old;
    const int status = remove_file(job, spot, &old);
    if (status < 0 || !S_ISREG(old.mode)) {
        return status;
    }
    inode->mode = S_IFREG | (old.mode & ACCESSPERMS);
    inode->uid = old.uid;
    inode->gid = old.gid;
    struct heir heir = {job->change, inode};
    return tree_walk_xattrs(job->tree, job->base, &old, inherit_xattr, &heir);
}

/* Whole extents of zeros become holes, so that a sparse file stays small on its way back in. */
static int write_content(struct import_job *job, struct tree_inode *inode, uint32_t value_size) {
    uint8_t *extent = job->extent;
    int status = 0;
    for (uint64_t offset = 0; status == 0 && offset < value_size; offset += TREE_EXTENT_SIZE_MAX) {
        const bool whole = value_size - offset >= TREE_EXTENT_SIZE_MAX;
        const size_t size = whole ? TREE_EXTENT_SIZE_MAX : (size_t)(value_size - offset);
        status = mt_dump_reader_value(job->reader, extent, size);
        if (status == 0 &&
            !(whole && extent[0] == 0 && memcmp(extent, extent + 1, size - 1) == 0)) {
            status = tree_change_add_data(job->change, inode, offset, (mt_slice){extent, size});
        }
    }
    inode->size = value_size;
    return status;
}

static int put_file(struct import_job *job, const struct dump_spot *spot,
                    struct tree_inode *inode) {
    int status = spot->entry.ino == 0 ? 0 : replace_file(job, spot, inode);
    if (status == 0) {
        status = dump_spot_link(&job->route, spot, inode);
    }
    job->imported->files++;
    return status < 0 ? status : tree_change_put(job->change, inode);
}

/* As dump_spot_in_root(). A key with number 0 has no such spot. */
static int find_escaped(struct import_job *job, mt_slice key, uint64_t number,
                        struct dump_spot *spot) {
    if (number == 0) {
        return 0;
    }
    char name[TREE_NAME_MAX + 1];
    dump_key_escape(key, number, name);
    return dump_spot_in_root(&job->route, name, spot);
}

/* Gives the key the next number whose name no user has taken. */
static int give_number(struct import_job *job, mt_slice key, struct dump_spot *spot) {
    int found = 0;
    do {
        found = find_escaped(job, key, ++job->last_number, spot);
    } while (found == 0 || (found > 0 && spot->entry.ino != 0));
    return found < 0 ? found : dump_key_set_number(job->change, key, job->last_number);
}

static int put_escaped(struct import_job *job, mt_slice key, struct new_file *file) {
    struct dump_spot spot;
    int status = find_escaped(job, key, file->number, &spot);
    if (status == 0) {
        status = give_number(job, key, &spot);
    }
    job->imported->escaped++;
    return status < 0 ? status : put_file(job, &spot, &file->inode);
}

static int remove_escaped(struct import_job *job, mt_slice key, uint64_t number) {
    struct dump_spot spot;
    const int found = find_escaped(job, key, number, &spot);
    return remove_if_found(job, found, &spot);
}

static int mark_deleted(struct import_job *job, mt_slice key, uint64_t number) {
    int status = 0;
    if (number == 0 && key.size > DUMP_PATH_SIZE_MAX) {
        struct dump_spot unused;
        status = give_number(job, key, &unused);
        number = job->last_number;
    }
    job->imported->tombstones++;
    return status < 0 ? status : dump_key_mark_deleted(job->change, key, number);
}

/* As dump_spot_at_key(), for any current key. */
static int find_spot(struct import_job *job, mt_slice key, bool make, struct dump_spot *spot) {
    *spot = (struct dump_spot){0};
    const int is_path = dump_key_is_path(job->tree, job->base, key);
    return is_path <= 0 ? is_path : dump_spot_at_key(&job->route, make, spot);
}

static int name_file(struct import_job *job, mt_slice key, struct new_file *file, bool may_wait) {
    struct dump_spot spot;
    int status = find_spot(job, key, true, &spot);
    if (status == 0) {
        return may_wait && spot.is_keys_path ? list_push(&job->waiting, file)
                                             : put_escaped(job, key, file);
    }
    if (status > 0) {
        status = put_file(job, &spot, &file->inode);
    }
    /* What was once in the way of its path has gone. */
    return status < 0 ? status : remove_escaped(job, key, file->number);
}

/* Names the waiting files whose keys `next` does not start with. */
static int end_waits(struct import_job *job, mt_slice next) {
    int status = 0;
    while (status == 0 && job->waiting.count > 0) {
        struct new_file *file = list_at(&job->waiting, job->waiting.count - 1);
        const mt_slice key = {job->route.key.items, file->key_size};
        if (next.size > key.size && memcmp(next.data, key.data, key.size) == 0) {
            break;
        }
        job->waiting.count--;
        status = dump_route_advance(&job->route, key);
        if (status == 0) {
            status = name_file(job, key, file, false);
        }
    }
    return status;
}

static int apply_value(struct import_job *job, const mt_dump_entry *entry, uint64_t number) {
    struct new_file file = {.key_size = entry->key.size, .number = number};
    tree_change_new_inode(job->change, S_IFREG | DUMP_FILE_MODE, &file.inode);
    const int status = write_content(job, &file.inode, entry->value_size);
    return status < 0 ? status : name_file(job, entry->key, &file, true);
}

static int apply_tombstone(struct import_job *job, mt_slice key, uint64_t number) {
    struct dump_spot spot;
    const int found = find_spot(job, key, false, &spot);
    int status = remove_if_found(job, found, &spot);
    if (status == 0) {
        status = remove_escaped(job, key, number);
    }
    return status < 0 ? status : mark_deleted(job, key, number);
}

static int apply(struct import_job *job, const mt_dump_entry *entry) {
    uint64_t number = 0;
    int status = end_waits(job, entry->key);
    if (status == 0) {
        status = dump_route_advance(&job->route, entry->key);
    }
    if (status == 0 && job->base_has_numbers) {
        status = dump_key_number(job->tree, job->base, entry->key, &number);
    }
    if (status < 0) {
        return status;
    }
    return entry->deleted ? apply_tombstone(job, entry->key, number)
                          : apply_value(job, entry, number);
}

static int apply_all(struct import_job *job) {
    mt_dump_entry entry;
    int status = 0;
    while (status == 0 && (status = mt_dump_reader_next(job->reader, &entry)) > 0) {
        status = apply(job, &entry);
    }
    if (status == 0) {
        status = end_waits(job, (mt_slice){0});
    }
    return status < 0 ? status : dump_route_finish(&job->route);
}

static int build_change(struct import_job *job) {
    job->base = tree_change_base(job->change);
    job->linked = LIST_OF(struct tree_inode);
    job->waiting = LIST_OF(struct new_file);
    job->extent = malloc(TREE_EXTENT_SIZE_MAX);
    if (job->extent == NULL) {
        return tree_no_memory();
    }
    int status = dump_route_start(&job->route, job->tree, job->change);
    if (status == 0) {
        status = dump_key_last_number(job->tree, job->base, &job->last_number);
    }
    if (status == 0) {
        job->base_has_numbers = job->last_number > 0;
        status = apply_all(job);
    }
    dump_route_free(&job->route);
    list_free(&job->waiting);
    list_free(&job->linked);
    number_map_free(&job->linked_places);
    free(job->extent);
    return status;
}

static int open_reader(mt_read_fn *read, void *context, mt_dump_reader **reader) {
    const int status = mt_dump_reader_open(read, context, reader);
    if (status == 0) {
        mt_dump_reader_limit_keys(*reader, HISTORY_DUMP_KEY_SIZE_MAX);
    }
    return status;
}

int history_import(struct tree *tree, const struct tree_actor *actor, mt_read_fn *read,
                   void *context, struct history_imported *imported) {
    *imported = (struct history_imported){0};
    struct import_job job = {.tree = tree, .imported = imported};
    int status = open_reader(read, context, &job.reader);
    if (status == 0) {
        status = tree_change_begin(tree, actor, TREE_OP_IMPORT, MT_BATCH_SYNC, &job.change);
    }
    if (status == 0) {
        status = build_change(&job);
        if (status < 0) {
            tree_change_abort(job.change);
        } else {
            status = tree_change_commit(job.change, &imported->seq);
        }
    }
    mt_dump_reader_close(job.reader);
    return status;
}

int history_import_check(mt_read_fn *read, void *context) {
    mt_dump_reader *reader = NULL;
    int status = open_reader(read, context, &reader);
    if (status == 0) {
        mt_dump_entry entry;
        do {
            status = mt_dump_reader_next(reader, &entry);
        } while (status > 0);
    }
    mt_dump_reader_close(reader);
    return status;
}
