/* The changes to look at come from the journal, which is quick where most of them concern the path,
 * or in pages from the path's own keys. No iterator is open while the visitor runs, so a reader who
 * leaves the output in a pager holds no file of the store. */
#include "history/log.h"

#include <errno.h>

#include "history/describe.h"
#include "history/node.h"
#include "history/path.h"
#include "history/point.h"
#include "history/sieve.h"
#include "history/touches.h"
#include "tree/common.h"

enum {
    /* A directory may be large, so its newest saves are sought in the journal first. */
    JOURNAL_TRIES = 1024,
    /* Each page costs a walk over the path's names, so they grow quickly. */
    PAGE_SIZE_MIN = 64,
    PAGE_GROWTH = 16,
    PAGE_SIZE_MAX = 1 << 18
};

struct log {
    const char *path;
    uint64_t after;
    uint64_t left;
    history_entry_fn *visit;
    void *context;
    struct history_sieve sieve;
};

static bool wants_more(const struct log *log) {
    return log->left > 0 && log->sieve.next > log->after;
}

static int consider(struct log *log, uint64_t seq, bool known_to_touch) {
    struct tree_record record;
    int status = history_sieve_offer(&log->sieve, seq, &record);
    if (status <= 0) {
        return status;
    }
    struct history_description description;
    status = history_describe(log->sieve.tree, &record, log->path, known_to_touch, &description);
    if (status > 0) {
        log->left--;
        status = history_sieve_take(&log->sieve, &record);
        if (status == 0) {
            status = log->visit(log->context, &description.entry);
        }
    }
    history_description_free(&description);
    return status;
}

static int read_journal(struct log *log, uint64_t tries) {
    int status = 0;
    for (; status == 0 && tries > 0 && wants_more(log); tries--) {
        status = consider(log, log->sieve.next, false);
    }
    return status;
}

static int read_page(struct log *log, struct history_span window, size_t size, struct list *seqs) {
    int status = history_find_touches(log->sieve.tree, log->path, &window, size, seqs);
    if (status == -ESTALE) {
        log->sieve.next = 0;
        return 0;
    }
    for (size_t i = 0; status == 0 && i < seqs->count && wants_more(log); i++) {
        const uint64_t seq = *(uint64_t *)list_at(seqs, i);
        status = seq > log->sieve.next ? 0 : consider(log, seq, true);
    }
    log->sieve.next = tree_min(log->sieve.next, window.first);
    return status;
}

static int read_keys(struct log *log) {
    const uint64_t oldest = mt_oldest_seq(tree_db(log->sieve.tree));
    const uint64_t first = tree_max(log->after, oldest);
    struct list seqs = LIST_OF(uint64_t);
    uint64_t size = tree_max(log->left, PAGE_SIZE_MIN);
    int status = 0;
    while (status == 0 && wants_more(log) && log->sieve.next > first) {
        size = tree_min(size, PAGE_SIZE_MAX);
        status = read_page(log, (struct history_span){first, log->sieve.next}, (size_t)size, &seqs);
        size *= PAGE_GROWTH;
    }
    list_free(&seqs);
    /* The keys no longer tell what the oldest change did, but its record does. */
    return status != 0 ? status : read_journal(log, 1);
}

static int read_log(struct log *log) {
    if (log->path[0] == '\0') {
        return read_journal(log, UINT64_MAX);
    }
    struct tree_entry entry;
    int status = history_find_path(log->sieve.tree, MT_NOW, log->path, &entry);
    if (status == 0 && S_ISDIR(entry.type)) {
        status = read_journal(log, JOURNAL_TRIES);
    }
    return status != 0 ? status : read_keys(log);
}

int history_log(struct tree *tree, const struct history_query *query, history_entry_fn *visit,
                void *context) {
    const uint64_t present = tree_present(tree);
    struct log log = {
        .path = query->path,
        .after = query->after,
        .left = query->limit,
        .visit = visit,
        .context = context,
        .sieve = history_sieve_from(tree, tree_min(query->until, present)),
    };
    int status = history_path_check(query->path);
    if (status == 0) {
        status = read_log(&log);
    }
    history_sieve_free(&log.sieve);
    return status;
}
