#include "history/touches.h"

#include "tree/key.h"

struct collector {
    struct history_span *window;
    size_t wanted;
    struct list *seqs;
    mt_iter *inodes;
};

static int newest_first(const void *a, const void *b) {
    const uint64_t a_seq = *(const uint64_t *)a;
    const uint64_t b_seq = *(const uint64_t *)b;
    return (a_seq < b_seq) - (a_seq > b_seq);
}

static void sort_without_repeats(struct list *list) {
    list_sort(list, newest_first);
    uint64_t *seqs = list->items;
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        if (kept == 0 || seqs[i] != seqs[kept - 1]) {
            seqs[kept++] = seqs[i];
        }
    }
    list->count = kept;
}

static int collect(struct collector *collector, uint64_t seq) {
    struct list *seqs = collector->seqs;
    if (seq <= collector->window->first || seq > collector->window->last) {
        return 0;
    }
    const int status = list_push(seqs, &seq);
    if (seqs->count >= 2 * collector->wanted) {
        sort_without_repeats(seqs);
        if (seqs->count > collector->wanted) {
            seqs->count = collector->wanted;
            collector->window->first = *(uint64_t *)list_at(seqs, seqs->count);
        }
    }
    return status;
}

static int collect_inode_versions(struct collector *collector,
                                  const struct history_tenure *tenure) {
    struct tree_key storage;
    const mt_slice key = tree_key_inode(&storage, tenure->entry.ino);
    int position = mt_iter_seek_version(collector->inodes, key, tenure->span.last);
    while (position > 0 && history_iter_has_prefix(collector->inodes, key)) {
        const uint64_t seq = mt_iter_seq(collector->inodes);
        if (seq <= tenure->span.first || seq <= collector->window->first) {
            break;
        }
        const int status = collect(collector, seq);
        position = status < 0 ? status : mt_iter_next(collector->inodes);
    }
    return position < 0 ? position : 0;
}

static int collect_tenure(void *context, const struct history_tenure *tenure) {
    struct collector *collector = context;
    int status = collect(collector, tenure->span.last + 1);
    if (status == 0) {
        status = collect(collector, tenure->span.first);
    }
    if (status == 0 && tenure->span.first < tenure->span.last) {
        status = collect_inode_versions(collector, tenure);
    }
    return status;
}

int history_find_touches(struct tree *tree, const char *path, struct history_span *window,
                         size_t wanted, struct list *seqs) {
    struct collector collector = {window, wanted, seqs, NULL};
    seqs->count = 0;
    int status = history_open_versions(tree, window->last, TREE_KEY_INODE, &collector.inodes);
    if (status == 0) {
        status = history_walk_tenures(tree, path, window, collect_tenure, &collector);
    }
    mt_iter_close(collector.inodes);
    sort_without_repeats(seqs);
    return status;
}
