#include "history/retention.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "history/policy.h"
#include "history/time_zone.h"
#include "tree/common.h"
#include "tree/tree.h"

enum {
    NS_PER_MS = 1000 * 1000,
    REST_MS =
        50, /* after each look, so that a stream of changes does not wake the thread for each */
    RETRY_MS = 30 * 1000,
    /* The wait does not count time spent suspended, while the limit does. */
    WAIT_MS_MAX = 60 * 60 * 1000
};

struct history_retention {
    struct history_policy policy;
    mt_progress progress;
    mt_log_fn *log;
    void *log_context;
    atomic_bool stop;
    pthread_t thread;
};

static int check_stop(void *context, uint64_t done, uint64_t total) {
    (void)done;
    (void)total;
    struct history_retention *retention = context;
    return atomic_load(&retention->stop) ? mt_error_set(-ECANCELED, "stopped") : 0;
}

static uint32_t ms_until(int64_t due_ns) {
    if (due_ns == HISTORY_NEVER) {
        return TREE_WAIT_FOREVER;
    }
    const int64_t left_ms = (due_ns - time_now_ns()) / NS_PER_MS + 1;
    if (left_ms < 0) {
        return 0;
    }
    return left_ms < WAIT_MS_MAX ? (uint32_t)left_ms : WAIT_MS_MAX;
}

static void rest(struct history_retention *retention, uint32_t duration_ms) {
    (void)tree_wait(retention->policy.tree, MT_NOW, duration_ms, &retention->stop);
}

static void *run(void *context) {
    struct history_retention *retention = context;
    struct tree *tree = retention->policy.tree;
    while (!atomic_load(&retention->stop)) {
        const uint64_t seen = mt_last_seq(tree_db(tree));
        int64_t due_ns = HISTORY_NEVER;
        const int status = history_policy_apply(&retention->policy, time_now_ns(), &due_ns);
        if (status == 0) {
            rest(retention, REST_MS);
            (void)tree_wait(tree, seen, ms_until(due_ns), &retention->stop);
        } else if (status != -ESTALE && status != -ECANCELED) { /* pruned by hand, or stopped */
            (void)mt_error_wrap(status, "automatic pruning");
            retention->log(retention->log_context, MT_LOG_ERROR, mt_error_message());
            rest(retention, RETRY_MS);
        }
    }
    return NULL;
}

static int start_thread(struct history_retention *retention) {
    sigset_t all;
    sigset_t before;
    (void)sigfillset(&all);
    (void)pthread_sigmask(SIG_SETMASK, &all, &before);
    const int code = pthread_create(&retention->thread, NULL, run, retention);
    (void)pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (code != 0) {
        return mt_error_set(-code, "cannot start automatic pruning: %s", strerror(code));
    }
    (void)pthread_setname_np(retention->thread, "retention");
    return 0;
}

int history_retention_start(struct tree *tree, const struct history_limits *limits, mt_log_fn *log,
                            void *log_context, struct history_retention **retention) {
    *retention = NULL;
    if (limits->keep_ns == HISTORY_UNLIMITED && limits->max_history_bytes == HISTORY_UNLIMITED) {
        return 0;
    }
    struct history_retention *started = malloc(sizeof *started);
    if (started == NULL) {
        return tree_no_memory();
    }
    *started = (struct history_retention){
        .policy = {.tree = tree, .limits = *limits, .progress = &started->progress},
        .progress = {check_stop, started},
        .log = log,
        .log_context = log_context,
    };
    const int status = start_thread(started);
    if (status < 0) {
        free(started);
        return status;
    }
    *retention = started;
    return 0;
}

void history_retention_stop(struct history_retention *retention) {
    if (retention == NULL) {
        return;
    }
    atomic_store(&retention->stop, true);
    tree_wake(retention->policy.tree);
    (void)pthread_join(retention->thread, NULL);
    free(retention);
}
