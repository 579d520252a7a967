#include "history/victims.h"

#include <errno.h>

#include "history/node.h"

void history_victims_free(struct history_victims *victims) {
    mt_snapshot_close(victims->snapshot);
    list_free(&victims->tags);
    number_map_free(&victims->set);
}

bool history_victims_retained(const struct history_victims *victims, struct history_span span,
                              uint64_t *seq) {
    bool found = span.last >= victims->oldest;
    *seq = found ? span.last : 0;
    for (size_t i = 0; i < victims->tags.count; i++) {
        const uint64_t tag = *(uint64_t *)list_at(&victims->tags, i);
        if (tag >= span.first && tag <= span.last && tag >= *seq) {
            *seq = tag;
            found = true;
        }
    }
    return found;
}

static int note_tag(void *context, const char *name, uint64_t seq) {
    (void)name;
    return list_push(context, &seq);
}

static int note_tenure(void *context, const struct history_tenure *tenure) {
    struct history_victims *victims = context;
    uint64_t seq = 0;
    if (!history_victims_retained(victims, tenure->span, &seq)) {
        return 0;
    }
    victims->path_known = true;
    return S_ISDIR(tenure->entry.type) ? 0 : number_map_set(&victims->set, tenure->entry.ino, 1);
}

struct kin_search {
    struct history_victims *victims;
    struct number_map lineages;
};

static int note_lineage(struct kin_search *search, const struct tree_inode *inode) {
    return history_is_victim(search->victims, inode->ino)
               ? number_map_set(&search->lineages, history_lineage(inode), 1)
               : 0;
}

static int note_kin(struct kin_search *search, const struct tree_inode *inode) {
    return number_map_get(&search->lineages, history_lineage(inode)) != 0
               ? number_map_set(&search->victims->set, inode->ino, 1)
               : 0;
}

/* Visits one version of every inode that there ever was: its origin never changes. */
static int scan_inodes(struct kin_search *search, mt_iter *iter,
                       int (*visit)(struct kin_search *, const struct tree_inode *)) {
    int position = mt_iter_first(iter);
    while (position > 0) {
        if (mt_iter_value(iter) == NULL) {
            position = mt_iter_next(iter);
            continue;
        }
        struct tree_key_parts parts;
        struct tree_inode inode;
        int status = tree_key_decode(mt_iter_key(iter), &parts);
        if (status == 0) {
            status = tree_value_inode(mt_iter_value(iter), parts.ino, &inode);
        }
        if (status == 0) {
            status = visit(search, &inode);
        }
        struct tree_key key;
        position =
            status != 0 ? status : mt_iter_seek_version(iter, tree_key_inode(&key, parts.ino), 0);
    }
    return position;
}

static int add_kin(struct history_victims *victims) {
    struct kin_search search = {.victims = victims};
    mt_iter *iter = NULL;
    int status = history_open_versions(victims->tree, victims->last, TREE_KEY_INODE, &iter);
    if (status == 0) {
        status = scan_inodes(&search, iter, note_lineage);
    }
    if (status == 0) {
        status = scan_inodes(&search, iter, note_kin);
    }
    victims->files = search.lineages.count;
    mt_iter_close(iter);
    number_map_free(&search.lineages);
    return status;
}

int history_find_victims(struct tree *tree, const char *path, struct history_victims *victims) {
    mt_db *db = tree_db(tree);
    *victims = (struct history_victims){
        .tree = tree, .oldest = mt_oldest_seq(db), .tags = LIST_OF(uint64_t)};
    int status = mt_snapshot_open(db, MT_NOW, &victims->snapshot);
    if (status == 0) {
        victims->last = mt_snapshot_seq(victims->snapshot);
        status = mt_pin_walk(db, note_tag, &victims->tags);
    }
    if (status == 0) {
        const struct history_span all = {0, victims->last};
        status = history_walk_tenures(tree, path, &all, note_tenure, victims);
    }
    if (status == 0 && !victims->path_known && victims->oldest == 0) {
        return mt_error_set(-ENOENT, "%s: is neither in the present nor in history", path);
    }
    return status == 0 && victims->set.count > 0 ? add_kin(victims) : status;
}
