/* The tree workload's model: the operands of each step, and the tree that should result. */
#ifndef FAULT_SWEEP_TREE_SCRIPT_H
#define FAULT_SWEEP_TREE_SCRIPT_H

#include "base/buffer.h"
#include "fault/sweep/run.h"
#include "support/model.h"

struct scripted {
    struct model_op op; /* a change; or the path to purge */
    uint64_t seq;       /* to restore */
    struct buffer dump; /* to import */
    struct model after; /* without handles, as is the past */
};

struct tree_script {
    struct scripted steps[PLAN_STEPS_MAX];
    struct model present;
    struct model past[SURVEY_SEQS_MAX];
    size_t past_count;
};

/* Picks the operands of the run's next step, and applies it to the present. The first call makes
 * the plan's script. */
void tree_script_choose(struct run *run, struct random *random);
/* Notes the present as the outcome of `step`, and as the tree at all new numbers up to `last_seq`.
 */
void tree_script_record(struct tree_script *script, size_t step, uint64_t last_seq);
void tree_script_free(void *script);

#endif
