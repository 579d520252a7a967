#include "history/diff.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "history/findings.h"
#include "history/node.h"
#include "history/path.h"
#include "history/point.h"
#include "tree/common.h"

static enum history_difference_kind kind_of(const struct history_finding *finding) {
    if (finding->sides[HISTORY_BEFORE].ino == 0) {
        return HISTORY_ADDED;
    }
    if (finding->sides[HISTORY_AFTER].ino == 0) {
        return HISTORY_DELETED;
    }
    return finding->renamed ? HISTORY_RENAMED : HISTORY_MODIFIED;
}

/* By the path afterwards, and at one path what was deleted first. */
static size_t sort_key(const struct history_finding *finding, const size_t *ranks) {
    return kind_of(finding) == HISTORY_DELETED ? 2 * ranks[finding->sides[HISTORY_BEFORE].place]
                                               : 2 * ranks[finding->sides[HISTORY_AFTER].place] + 1;
}

static int in_path_order(const void *a, const void *b, void *ranks) {
    return (sort_key(a, ranks) > sort_key(b, ranks)) - (sort_key(a, ranks) < sort_key(b, ranks));
}

static int sort_findings(struct history_search *search) {
    size_t *ranks = NULL;
    const int status = history_places_rank(&search->places, &ranks);
    if (status == 0 && search->findings.count > 1) {
        qsort_r(search->findings.items, search->findings.count, search->findings.item_size,
                in_path_order, ranks);
    }
    free(ranks);
    return status;
}

static int report(const struct history_search *search, const struct history_finding *finding,
                  history_difference_fn *visit, void *context) {
    struct history_difference difference = {.kind = kind_of(finding), .changed = finding->changed};
    struct history_side *sides[HISTORY_SIDES] = {&difference.before, &difference.after};
    char *paths[HISTORY_SIDES] = {NULL, NULL};
    int status = 0;
    for (size_t side = 0; status == 0 && side < HISTORY_SIDES; side++) {
        if (finding->sides[side].ino != 0) {
            status = history_places_path(&search->places, finding->sides[side].place, &paths[side]);
            *sides[side] =
                (struct history_side){paths[side], finding->sides[side].ino,
                                      finding->sides[side].mode, finding->sides[side].size_bytes};
        }
    }
    if (status == 0) {
        status = visit(context, &difference);
    }
    free(paths[HISTORY_BEFORE]);
    free(paths[HISTORY_AFTER]);
    return status;
}

static int find(struct history_search *search, const char *path) {
    const uint64_t before = search->seqs[HISTORY_BEFORE];
    const uint64_t after = search->seqs[HISTORY_AFTER];
    struct tree_entry tops[HISTORY_SIDES];
    for (size_t side = 0; side < HISTORY_SIDES; side++) {
        const int status = history_find_path(search->tree, search->seqs[side], path, &tops[side]);
        if (status < 0) {
            return status;
        }
    }
    if (tops[HISTORY_BEFORE].ino == 0 && tops[HISTORY_AFTER].ino == 0) {
        return mt_error_set(-ENOENT, "%s: exists neither at %" PRIu64 " nor at %" PRIu64, path,
                            before, after);
    }
    struct history_trail *trail = NULL;
    int status = 0;
    if (S_ISDIR(tops[HISTORY_BEFORE].type) && S_ISDIR(tops[HISTORY_AFTER].type)) {
        status = history_trail_new(search->tree, tree_min(before, after), tree_max(before, after),
                                   &trail);
    }
    if (status == 0) {
        search->trail = trail;
        status = history_find_differences(search, tops);
        search->trail = NULL;
    }
    history_trail_free(trail);
    return status;
}

static int find_and_report(struct history_search *search, const char *path,
                           history_difference_fn *visit, void *context) {
    search->findings = LIST_OF(struct history_finding);
    int status = history_places_init(&search->places, path);
    if (status == 0) {
        status = find(search, path);
    }
    if (status == 0) {
        status = sort_findings(search);
    }
    for (size_t i = 0; status == 0 && i < search->findings.count; i++) {
        status = report(search, list_at(&search->findings, i), visit, context);
    }
    list_free(&search->findings);
    history_places_free(&search->places);
    return status;
}

int history_diff(struct tree *tree, uint64_t before, uint64_t after, const char *path,
                 const mt_progress *progress, history_difference_fn *visit, void *context) {
    struct history_search search = {.tree = tree, .seqs = {before, after}, .progress = progress};
    mt_snapshot *snapshots[HISTORY_SIDES] = {NULL, NULL};
    int status = history_path_check(path);
    if (before == MT_NOW || after == MT_NOW) {
        (void)tree_present(tree);
    }
    for (size_t side = 0; status == 0 && side < HISTORY_SIDES; side++) {
        status = mt_snapshot_open(tree_db(tree), search.seqs[side], &snapshots[side]);
        if (status == 0) {
            search.seqs[side] = mt_snapshot_seq(snapshots[side]);
        }
    }
    if (status == 0) {
        status = find_and_report(&search, path, visit, context);
    }
    mt_snapshot_close(snapshots[HISTORY_BEFORE]);
    mt_snapshot_close(snapshots[HISTORY_AFTER]);
    return status;
}
