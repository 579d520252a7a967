/*
 * Directories are compared in pairs: those at one path, and the two ends of a rename. A name on one
 * side alone is a stray, and two strays of one lineage are a rename.
 *
 * A stray directory is opened only when no pair is left, since its other end may still turn up, and
 * then nothing in it needs to be looked at. Those that exist on the other side are opened last.
 */
#include "history/findings.h"

#include "history/compare.h"
#include "history/number_map.h"
#include "history/pair.h"
#include "history/progress.h"

struct directories {
    struct history_pair pair;
    size_t places[HISTORY_SIDES];
};

struct finder {
    struct history_search *search;
    uint64_t names_seen;
    struct directories current;
    struct list pairs;                       /* of struct directories */
    struct number_map strays[HISTORY_SIDES]; /* lineage -> index of the finding, plus 1 */
    struct list gone;                        /* indexes of stray directories with no other end */
    struct list moved;                       /* and of those that may have one */
};

static struct history_finding *finding_at(const struct finder *finder, size_t index) {
    return list_at(&finder->search->findings, index);
}

static void set_side(struct history_finding *finding, size_t side, size_t place,
                     const struct tree_inode *inode) {
    finding->sides[side].place = place;
    finding->sides[side].ino = inode->ino;
    finding->sides[side].size_bytes = inode->size;
    finding->sides[side].mode = inode->mode;
}

static int queue_directories(struct finder *finder, const struct history_finding *finding) {
    struct directories directories;
    for (size_t side = 0; side < HISTORY_SIDES; side++) {
        directories.pair.seqs[side] = finder->search->seqs[side];
        directories.pair.directories[side] = finding->sides[side].ino;
        directories.places[side] = finding->sides[side].place;
    }
    return list_push(&finder->pairs, &directories);
}

/* Makes a rename of a stray and of `node`, its other end, which is on `side`. */
static int join_strays(struct finder *finder, struct history_finding *finding, size_t side,
                       size_t place, const struct history_node *node) {
    const struct history_search *search = finder->search;
    const size_t other = 1 - side;
    struct history_node other_node;
    set_side(finding, side, place, &node->inode);
    finding->renamed = true;
    finding->closed = true;
    int status =
        history_get_node(search->tree, search->seqs[other], finding->sides[other].ino, &other_node);
    if (status == 0) {
        status = history_compare(search->tree, node, &other_node, UINT64_MAX, &finding->changed);
    }
    return status == 0 && S_ISDIR(node->inode.mode) ? queue_directories(finder, finding) : status;
}

static int add_stray(struct finder *finder, size_t side, size_t place,
                     const struct history_node *node) {
    struct history_search *search = finder->search;
    const uint64_t lineage = history_lineage(&node->inode);
    const size_t match = (size_t)number_map_get(&finder->strays[1 - side], lineage);
    if (match != 0 && !finding_at(finder, match - 1)->closed) {
        return join_strays(finder, finding_at(finder, match - 1), side, place, node);
    }
    struct history_finding finding = {0};
    set_side(&finding, side, place, &node->inode);
    const size_t index = search->findings.count;
    int status = list_push(&search->findings, &finding);
    if (status == 0) {
        status = number_map_set(&finder->strays[side], lineage, index + 1);
    }
    if (status < 0 || !S_ISDIR(node->inode.mode)) {
        return status;
    }
    struct history_node other;
    status = history_find_node(search->tree, search->seqs[1 - side], node->inode.ino, &other);
    return status < 0 ? status
                      : list_push(other.inode.ino != 0 ? &finder->moved : &finder->gone, &index);
}

/* A NULL `name` stands for the top. */
static int make_places(struct finder *finder, const char *name,
                       const struct history_node nodes[HISTORY_SIDES],
                       size_t places[HISTORY_SIDES]) {
    const size_t *parents = finder->current.places;
    int status = 0;
    for (size_t side = 0; status == 0 && name != NULL && side < HISTORY_SIDES; side++) {
        if (side > 0 && nodes[0].inode.ino != 0 && parents[side] == parents[0]) {
            places[side] = places[0];
        } else if (nodes[side].inode.ino != 0) {
            status =
                history_places_add(&finder->search->places, parents[side], name, &places[side]);
        }
    }
    return status;
}

static int compare_counterparts(struct finder *finder, const char *name,
                                const struct history_node nodes[HISTORY_SIDES]) {
    struct history_search *search = finder->search;
    struct history_finding finding = {.closed = true};
    const bool is_directory = S_ISDIR(nodes[0].inode.mode);
    int status = history_compare(search->tree, &nodes[0], &nodes[1], UINT64_MAX, &finding.changed);
    if (status < 0 || (finding.changed == 0 && !is_directory)) {
        return status;
    }
    size_t places[HISTORY_SIDES] = {HISTORY_TOP_PLACE, HISTORY_TOP_PLACE};
    status = make_places(finder, name, nodes, places);
    for (size_t side = 0; side < HISTORY_SIDES; side++) {
        set_side(&finding, side, places[side], &nodes[side].inode);
    }
    if (status == 0 && finding.changed != 0) {
        status = list_push(&search->findings, &finding);
    }
    return status == 0 && is_directory ? queue_directories(finder, &finding) : status;
}

static int compare_name(void *context, const char *name,
                        const struct tree_entry entries[HISTORY_SIDES]) {
    struct finder *finder = context;
    const struct history_search *search = finder->search;
    struct history_node nodes[HISTORY_SIDES];
    int status = history_report(search->progress, ++finder->names_seen);
    for (size_t side = 0; status == 0 && side < HISTORY_SIDES; side++) {
        status =
            history_get_node(search->tree, search->seqs[side], entries[side].ino, &nodes[side]);
    }
    if (status != 0) {
        return status;
    }
    if (entries[0].ino != 0 && entries[0].type == entries[1].type) {
        return compare_counterparts(finder, name, nodes);
    }
    size_t places[HISTORY_SIDES] = {HISTORY_TOP_PLACE, HISTORY_TOP_PLACE};
    status = make_places(finder, name, nodes, places);
    for (size_t side = 0; status == 0 && side < HISTORY_SIDES; side++) {
        status = entries[side].ino == 0 ? 0 : add_stray(finder, side, places[side], &nodes[side]);
    }
    return status;
}

static int compare_name_on_trail(void *context, const char *name) {
    struct finder *finder = context;
    return history_visit_pair(finder->search->tree, &finder->current.pair, name, compare_name,
                              finder);
}

static int compare_directories(struct finder *finder) {
    const struct history_search *search = finder->search;
    finder->current = *(struct directories *)list_pop(&finder->pairs);
    const uint64_t *inos = finder->current.pair.directories;
    if (inos[0] == inos[1] && history_trail_covers(search->trail, inos[0])) {
        return history_trail_walk(search->trail, inos[0], compare_name_on_trail, finder);
    }
    return history_walk_pair(search->tree, &finder->current.pair, "", compare_name, finder);
}

static int open_stray(struct finder *finder) {
    struct list *waiting = finder->gone.count > 0 ? &finder->gone : &finder->moved;
    struct history_finding *finding = finding_at(finder, *(size_t *)list_pop(waiting));
    if (finding->closed) {
        return 0;
    }
    finding->closed = true;
    return queue_directories(finder, finding);
}

int history_find_differences(struct history_search *search,
                             const struct tree_entry tops[HISTORY_SIDES]) {
    struct finder finder = {
        .search = search,
        .pairs = LIST_OF(struct directories),
        .gone = LIST_OF(size_t),
        .moved = LIST_OF(size_t),
    };
    int status = compare_name(&finder, NULL, tops);
    while (status == 0 && finder.pairs.count + finder.gone.count + finder.moved.count > 0) {
        status = finder.pairs.count > 0 ? compare_directories(&finder) : open_stray(&finder);
    }
    list_free(&finder.pairs);
    list_free(&finder.gone);
    list_free(&finder.moved);
    number_map_free(&finder.strays[HISTORY_BEFORE]);
    number_map_free(&finder.strays[HISTORY_AFTER]);
    return status;
}
