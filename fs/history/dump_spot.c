#include "history/dump_spot.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "history/dump_keys.h"
#include "tree/stored.h"

struct directory {
    struct tree_inode inode;
    size_t names_start; /* in the key: the size of its path with the final slash */
    bool is_new;
    bool changed;
};

struct prefix {
    size_t size;
    struct tree_entry entry; /* what the change has left there */
};

static struct directory *directory_at(const struct dump_route *route, size_t level) {
    return list_at(&route->directories, level);
}

static size_t deepest_level(const struct dump_route *route) {
    return route->directories.count - 1;
}

static int hold_existing(struct dump_route *route, uint64_t ino, size_t names_start) {
    struct directory directory = {.names_start = names_start};
    const int status =
        tree_get_inode(route->tree, tree_change_base(route->change), ino, &directory.inode);
    return status < 0 ? status : list_push(&route->directories, &directory);
}

static int hold_new(struct dump_route *route, const struct dump_spot *spot, size_t names_start) {
    struct directory directory = {.names_start = names_start, .is_new = true, .changed = true};
    tree_change_new_inode(route->change, S_IFDIR | DUMP_DIRECTORY_MODE, &directory.inode);
    const int status = dump_spot_link(route, spot, &directory.inode);
    return status < 0 ? status : list_push(&route->directories, &directory);
}

static int release_deepest(struct dump_route *route) {
    struct directory *directory = list_pop(&route->directories);
    struct tree_inode *inode = &directory->inode;
    if (!directory->changed) {
        return 0;
    }
    if (inode->entry_count > 0 || inode->ino == TREE_ROOT) {
        inode->mtime = inode->ctime = tree_change_time(route->change);
        return tree_change_put(route->change, inode);
    }
    struct dump_spot spot = {.level = deepest_level(route),
                             .is_keys_path = directory->names_start == route->key.count + 1};
    memcpy(spot.name, inode->link.name, sizeof spot.name);
    const int status = dump_spot_unlink(route, &spot, inode);
    return status < 0 ? status : tree_change_drop(route->change, inode);
}

int dump_route_start(struct dump_route *route, struct tree *tree, struct tree_change *change) {
    *route = (struct dump_route){tree, change, LIST_OF(char), LIST_OF(struct directory),
                                 LIST_OF(struct prefix)};
    return hold_existing(route, TREE_ROOT, 0);
}

int dump_route_advance(struct dump_route *route, mt_slice key) {
    const char *before = route->key.items;
    const char *now = key.data;
    size_t common = 0;
    while (common < route->key.count && common < key.size && before[common] == now[common]) {
        common++;
    }
    struct list *prefixes = &route->prefixes;
    while (prefixes->count > 0 &&
           ((struct prefix *)list_at(prefixes, prefixes->count - 1))->size > common) {
        prefixes->count--;
    }
    route->key.count = common;
    int status = 0;
    while (status == 0 && directory_at(route, deepest_level(route))->names_start > common) {
        status = release_deepest(route);
    }
    if (status < 0 || key.size == common) {
        return status;
    }
    return list_append(&route->key, now + common, key.size - common);
}

int dump_route_finish(struct dump_route *route) {
    int status = 0;
    while (status == 0 && route->directories.count > 0) {
        status = release_deepest(route);
    }
    return status;
}

void dump_route_free(struct dump_route *route) {
    list_free(&route->key);
    list_free(&route->directories);
    list_free(&route->prefixes);
}

static int look_in_base(const struct dump_route *route, struct dump_spot *spot) {
    const struct directory *directory = directory_at(route, spot->level);
    const int status = directory->is_new
                           ? -ENOENT
                           : tree_get_entry(route->tree, tree_change_base(route->change),
                                            directory->inode.ino, spot->name, &spot->entry);
    if (status == -ENOENT) {
        spot->entry = (struct tree_entry){0};
        return 0;
    }
    return status;
}

/* Fills the spot of the key's next name below the deepest directory, and says where that ends. */
static int look_at_next_name(const struct dump_route *route, struct dump_spot *spot, size_t *end) {
    spot->level = deepest_level(route);
    const size_t start = directory_at(route, spot->level)->names_start;
    const char *name = list_at(&route->key, start);
    const char *slash = memchr(name, '/', route->key.count - start);
    *end = slash == NULL ? route->key.count : start + (size_t)(slash - name);
    (void)snprintf(spot->name, sizeof spot->name, "%.*s", (int)(*end - start), name);
    spot->is_keys_path = slash == NULL;
    for (size_t i = route->prefixes.count; i-- > 0;) {
        const struct prefix *prefix = list_at(&route->prefixes, i);
        if (prefix->size == *end) {
            spot->entry = prefix->entry;
            return 0;
        }
    }
    return look_in_base(route, spot);
}

int dump_spot_at_key(struct dump_route *route, bool make, struct dump_spot *spot) {
    for (;;) {
        size_t end = 0;
        int status = look_at_next_name(route, spot, &end);
        if (status < 0 || spot->is_keys_path) {
            return status < 0 ? status : !S_ISDIR(spot->entry.type);
        }
        if (S_ISDIR(spot->entry.type)) {
            status = hold_existing(route, spot->entry.ino, end + 1);
        } else if (spot->entry.ino == 0 && make) {
            status = hold_new(route, spot, end + 1);
        } else {
            return 0;
        }
        if (status < 0) {
            return status;
        }
    }
}

int dump_spot_in_root(struct dump_route *route, const char *name, struct dump_spot *spot) {
    *spot = (struct dump_spot){0};
    (void)snprintf(spot->name, sizeof spot->name, "%s", name);
    const int status = look_in_base(route, spot);
    return status < 0 ? status : !S_ISDIR(spot->entry.type);
}

static int note_change(struct dump_route *route, const struct dump_spot *spot,
                       struct tree_entry entry) {
    directory_at(route, spot->level)->changed = true;
    const struct prefix prefix = {route->key.count, entry};
    return spot->is_keys_path ? list_push(&route->prefixes, &prefix) : 0;
}

int dump_spot_link(struct dump_route *route, const struct dump_spot *spot,
                   struct tree_inode *inode) {
    struct tree_inode *directory = &directory_at(route, spot->level)->inode;
    const int status = tree_change_link(route->change, directory, spot->name, inode);
    const struct tree_entry entry = {inode->ino, inode->mode & S_IFMT};
    return status < 0 ? status : note_change(route, spot, entry);
}

int dump_spot_unlink(struct dump_route *route, const struct dump_spot *spot,
                     struct tree_inode *inode) {
    struct tree_inode *directory = &directory_at(route, spot->level)->inode;
    const int status = tree_change_unlink(route->change, directory, spot->name, inode);
    return status < 0 ? status : note_change(route, spot, (struct tree_entry){0});
}
