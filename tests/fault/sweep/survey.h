/* All that a store holds, boiled down so that two stores are quick to compare. */
#ifndef FAULT_SWEEP_SURVEY_H
#define FAULT_SWEEP_SURVEY_H

#include <errno.h>

#include "memtable.h"

/* What a sweep returns, with a message, when the store has broken a promise. */
#define BROKEN (-EPROTO)

enum { SURVEY_SEQS_MAX = 256 };

struct survey {
    uint64_t last_seq;
    uint64_t oldest_seq;
    uint64_t pins; /* a digest of their names and numbers */
    bool retained[SURVEY_SEQS_MAX];
    /* At each retained number, the sum of survey_digest() over the keys that exist then. */
    uint64_t digests[SURVEY_SEQS_MAX];
};

uint64_t survey_digest(mt_slice key, uint64_t seq, mt_slice value);

/* Reads every version once. BROKEN if gets or a scan of the present disagree with them. */
int survey_take(mt_db *db, struct survey *survey);
/* 0 if the store is as `expected` says, or BROKEN. */
int survey_compare(const struct survey *found, const struct survey *expected);

/* What a store may hold after a crash in the middle of a step. */
struct expectation {
    const struct survey *before, *after;
    uint64_t seq_min; /* no change up to this one may be lost */
};

/* The store may stop at any number from `seq_min` to the step's last. Its floor, its pins and its
 * history must all be as before the step, or all as after it. */
int survey_judge(const struct survey *found, const struct expectation *expected);

#endif
