/* Whether a change is the last of its run shows only later. So each round reports the changes that
 * were already there one pause ago, except those whose run has gone on since. */
#include <errno.h>

#include "history/describe.h"
#include "history/log.h"
#include "history/path.h"
#include "history/sieve.h"
#include "tree/stored.h"

enum { QUIET_MS = 200 };

struct follower {
    struct tree *tree;
    const char *path;
    history_entry_fn *visit;
    void *context;
    struct list saves; /* of this round, newest first */
};

static int find_saves(struct follower *follower, uint64_t after, uint64_t until, uint64_t last) {
    struct history_sieve sieve = history_sieve_from(follower->tree, last);
    int status = 0;
    while (status == 0 && sieve.next > after) {
        struct tree_record record;
        status = history_sieve_offer(&sieve, sieve.next, &record);
        if (status > 0) {
            status = history_sieve_take(&sieve, &record);
            if (status == 0 && record.seq <= until) {
                status = list_push(&follower->saves, &record.seq);
            }
        }
    }
    history_sieve_free(&sieve);
    return status;
}

static int report_save(const struct follower *follower, uint64_t seq) {
    struct tree_record record;
    int status = tree_get_record(follower->tree, seq, &record);
    if (status < 0) {
        return status == -ESTALE ? 0 : status;
    }
    struct history_description description;
    status = history_describe(follower->tree, &record, follower->path, false, &description);
    if (status > 0) {
        status = follower->visit(follower->context, &description.entry);
    }
    history_description_free(&description);
    return status;
}

int history_follow(struct tree *tree, const char *path, uint64_t after, history_entry_fn *visit,
                   history_pause_fn *pause, void *context) {
    struct follower follower = {tree, path, visit, context, LIST_OF(uint64_t)};
    int status = history_path_check(path);
    while (status == 0) {
        const uint64_t until = mt_last_seq(tree_db(tree));
        status = pause(context, QUIET_MS);
        if (status == 0 && until > after) {
            status = find_saves(&follower, after, until, mt_last_seq(tree_db(tree)));
            after = until;
        }
        while (status == 0 && follower.saves.count > 0) {
            status = report_save(&follower, *(uint64_t *)list_pop(&follower.saves));
        }
    }
    list_free(&follower.saves);
    return status;
}
