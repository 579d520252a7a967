#include "history/point.h"

#include <errno.h>
#include <inttypes.h>

#include "history/bisect.h"

int history_time_of(struct tree *tree, uint64_t seq, int64_t *time_ns) {
    struct tree_record record;
    const int status = history_get_record(tree, seq, &record);
    *time_ns = status == 0 ? record.time_ns : 0;
    return status;
}

/* The oldest and the newest change, read again if a prune takes one meanwhile. */
static int read_range(struct tree *tree, struct tree_record *oldest, struct tree_record *newest) {
    mt_db *db = tree_db(tree);
    int status = -ESTALE;
    while (status == -ESTALE) {
        status = history_get_record(tree, mt_oldest_seq(db), oldest);
        if (status == 0) {
            status = history_get_record(tree, mt_last_seq(db), newest);
        }
    }
    return status;
}

/* `code` is -ESTALE or -ERANGE. */
static int refuse(struct tree *tree, const struct point *point, const struct time_zone *zone,
                  int code) {
    struct tree_record oldest;
    struct tree_record newest;
    const int status = read_range(tree, &oldest, &newest);
    if (status != 0) {
        return status;
    }
    (void)mt_error_set(code, "%s; history runs from %" PRIu64 " (%s) to %" PRIu64 " (%s)",
                       code == -ESTALE ? "that point was pruned" : "that point is in the future",
                       oldest.seq, time_format(zone, oldest.time_ns).text, newest.seq,
                       time_format(zone, newest.time_ns).text);
    if (point->kind == POINT_TIME) {
        return mt_error_wrap(code, "%s", time_format(zone, point->time.first_ns).text);
    }
    return mt_error_wrap(code, "%" PRIu64, point->seq);
}

static int find_time(struct tree *tree, const struct time_span *time, uint64_t *seq) {
    const uint64_t last = tree_present(tree);
    int status = history_bisect_time(tree, last, time->last_ns, seq);
    if (status < 0) {
        return status;
    }
    /* A tag below the floor says nothing of the changes after it, so no time leads there. */
    if (*seq < mt_oldest_seq(tree_db(tree))) {
        return -ESTALE;
    }
    if (*seq < last || time->first_ns <= time_now_ns()) {
        return 0;
    }
    /* If the clock was set back, the journal is ahead of it. */
    int64_t last_ns = 0;
    status = history_time_of(tree, last, &last_ns);
    return status == 0 && time->first_ns > last_ns ? -ERANGE : status;
}

int history_resolve(struct tree *tree, const struct point *point, const struct time_zone *zone,
                    uint64_t *seq) {
    if (point->kind == POINT_TAG) {
        const int status = mt_pin_find(tree_db(tree), point->tag, seq);
        return status != -ENOENT
                   ? status
                   : mt_error_set(status, "%s: no such tag; a point is " POINT_FORMS, point->tag);
    }
    *seq = point->seq;
    const int status = point->kind == POINT_TIME ? find_time(tree, &point->time, seq)
                                                 : mt_check_seq(tree_db(tree), *seq);
    return status == -ESTALE || status == -ERANGE ? refuse(tree, point, zone, status) : status;
}

int history_resolve_bound(struct tree *tree, const struct point *point,
                          const struct time_zone *zone, uint64_t *seq) {
    const int status = history_resolve(tree, point, zone, seq);
    if (status != -ESTALE) {
        return status;
    }
    *seq = mt_oldest_seq(tree_db(tree)) - 1;
    return 0;
}
