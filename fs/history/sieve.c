#include "history/sieve.h"

#include <errno.h>

#include "tree/stored.h"

struct history_sieve history_sieve_from(struct tree *tree, uint64_t seq) {
    return (struct history_sieve){tree, seq, LIST_OF(uint64_t)};
}

void history_sieve_free(struct history_sieve *sieve) {
    list_free(&sieve->runs);
}

/* Also forgets the runs that lie wholly above the record, so that only overlapping ones are kept.
 */
static bool run_has_save(struct history_sieve *sieve, const struct tree_record *record) {
    uint64_t *runs = sieve->runs.items;
    size_t kept = 0;
    bool found = false;
    for (size_t i = 0; i < sieve->runs.count; i++) {
        found = found || runs[i] == record->run_first;
        if (runs[i] <= record->seq) {
            runs[kept++] = runs[i];
        }
    }
    sieve->runs.count = kept;
    return found;
}

int history_sieve_offer(struct history_sieve *sieve, uint64_t seq, struct tree_record *record) {
    const int status = seq < mt_oldest_seq(tree_db(sieve->tree))
                           ? -ESTALE
                           : tree_get_record(sieve->tree, seq, record);
    if (status < 0) {
        sieve->next = 0;
        return status == -ESTALE ? 0 : status;
    }
    sieve->next = record->streak_first - 1;
    return !record->unlisted && !run_has_save(sieve, record);
}

int history_sieve_take(struct history_sieve *sieve, const struct tree_record *record) {
    return record->run_first > sieve->next ? 0 : list_push(&sieve->runs, &record->run_first);
}
