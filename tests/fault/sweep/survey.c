#include "fault/sweep/survey.h"

#include <inttypes.h>
#include <xxhash.h>

#include "base/buffer.h"
#include "base/units.h"

/* Every newest version is also looked up by a get, and one in so many of the older ones. */
enum { PAST_GET_ODDS = 4 };

/* Where a scan of all versions has got to. */
struct scan {
    mt_db *db;
    struct survey *survey;
    struct buffer key;
    uint64_t newer_seq; /* of the version before, if it has the same key; or the last number + 1 */
    uint64_t present_seqs; /* the sum of the numbers of the versions that exist now */
};

uint64_t survey_digest(mt_slice key, uint64_t seq, mt_slice value) {
    return XXH3_64bits_withSeed(key.data, key.size, XXH3_64bits(value.data, value.size) + seq);
}

static int digest_pin(void *context, const char *name, uint64_t seq) {
    struct survey *survey = context;
    survey->pins += survey_digest((mt_slice){name, strlen(name)}, seq, (mt_slice){0});
    return seq <= survey->last_seq ? 0 : mt_error_set(BROKEN, "pin %s is in the future", name);
}

/* A get at `at` must find the version `seq`, which is a tombstone unless it `exists`. */
static int cross_check(mt_db *db, uint64_t at, mt_slice key, uint64_t seq, bool exists) {
    mt_value *value = NULL;
    const int outcome = mt_get_live(db, at, key, &value);
    const uint64_t found_seq = value == NULL ? 0 : mt_value_seq(value);
    mt_value_free(value);
    if (outcome >= 0 && found_seq != (exists ? seq : 0)) {
        return mt_error_set(BROKEN, "a get finds version %" PRIu64 ", a scan the %s at %" PRIu64,
                            found_seq, exists ? "value" : "tombstone", seq);
    }
    return MIN(outcome, 0);
}

static int count_version(struct scan *scan, mt_slice key, uint64_t seq, mt_value *value) {
    struct survey *survey = scan->survey;
    const bool newest = scan->newer_seq > survey->last_seq;
    if (seq == 0 || seq >= scan->newer_seq) {
        return mt_error_set(BROKEN, "version %" PRIu64 " is out of order", seq);
    }
    mt_slice bytes = {0};
    const int status = value == NULL ? 0 : mt_value_bytes(value, &bytes);
    if (status < 0) {
        return status;
    }
    const uint64_t digest = value == NULL ? 0 : survey_digest(key, seq, bytes);
    for (uint64_t at = seq; at < scan->newer_seq; at++) {
        survey->digests[at] += digest;
    }
    scan->newer_seq = seq;
    scan->present_seqs += newest && value != NULL ? seq : 0;
    if (newest || (survey->retained[seq] && (digest + seq) % PAST_GET_ODDS == 0)) {
        return cross_check(scan->db, newest ? MT_NOW : seq, key, seq, value != NULL);
    }
    return 0;
}

static int scan_versions(struct scan *scan) {
    mt_iter *iter = NULL;
    int status = mt_iter_open(scan->db, MT_NOW, MT_ITER_VERSIONS, NULL, NULL, &iter);
    for (status = status < 0 ? status : mt_iter_first(iter); status > 0;) {
        const mt_slice key = mt_iter_key(iter);
        if (!slice_equal(key, buffer_slice(&scan->key))) {
            scan->newer_seq = scan->survey->last_seq + 1;
            status = buffer_assign(&scan->key, key);
        }
        if (status >= 0) {
            status = count_version(scan, key, mt_iter_seq(iter), mt_iter_value(iter));
        }
        status = status < 0 ? status : mt_iter_next(iter);
    }
    mt_iter_close(iter);
    return status;
}

/* This reads the live tree alone, where the scan of versions merges it with history. */
static int scan_present(const struct scan *scan) {
    mt_iter *iter = NULL;
    uint64_t seqs = 0;
    int status = mt_iter_open(scan->db, MT_NOW, 0, NULL, NULL, &iter);
    for (status = status < 0 ? status : mt_iter_first(iter); status > 0;
         status = mt_iter_next(iter)) {
        seqs += mt_iter_seq(iter);
    }
    mt_iter_close(iter);
    if (status == 0 && seqs != scan->present_seqs) {
        return mt_error_set(BROKEN, "the present differs from the newest versions");
    }
    return status;
}

int survey_take(mt_db *db, struct survey *survey) {
    *survey = (struct survey){.last_seq = mt_last_seq(db), .oldest_seq = mt_oldest_seq(db)};
    if (survey->last_seq >= SURVEY_SEQS_MAX || survey->oldest_seq > survey->last_seq) {
        return mt_error_set(BROKEN, "the store has the numbers %" PRIu64 " to %" PRIu64,
                            survey->oldest_seq, survey->last_seq);
    }
    for (uint64_t seq = 0; seq <= survey->last_seq; seq++) {
        survey->retained[seq] = mt_check_seq(db, seq) == 0;
    }
    struct scan scan = {.db = db, .survey = survey, .newer_seq = survey->last_seq + 1};
    int status = mt_pin_walk(db, digest_pin, survey);
    status = status < 0 ? status : scan_versions(&scan);
    status = status < 0 ? status : scan_present(&scan);
    buffer_free(&scan.key);
    return status;
}

/* Numbers that `base` knows nothing of are taken from `rest`. */
static int compare_history(const struct survey *found, const struct survey *base,
                           const struct survey *rest) {
    if (found->oldest_seq != base->oldest_seq) {
        return mt_error_set(BROKEN, "the floor is %" PRIu64 ", not %" PRIu64, found->oldest_seq,
                            base->oldest_seq);
    }
    if (found->pins != base->pins) {
        return mt_error_set(BROKEN, "the pins differ");
    }
    for (uint64_t seq = 0; seq < SURVEY_SEQS_MAX; seq++) {
        const struct survey *expected = seq <= base->last_seq || base->retained[seq] ? base : rest;
        const bool wanted = expected->retained[seq] && seq <= found->last_seq;
        if (found->retained[seq] != wanted ||
            (wanted && found->digests[seq] != expected->digests[seq])) {
            return mt_error_set(BROKEN, "the store differs at number %" PRIu64 " of %" PRIu64, seq,
                                found->last_seq);
        }
    }
    return 0;
}

int survey_judge(const struct survey *found, const struct expectation *expected) {
    if (found->last_seq < expected->seq_min || found->last_seq > expected->after->last_seq) {
        return mt_error_set(BROKEN, "the last number is %" PRIu64 ", not %" PRIu64 " to %" PRIu64,
                            found->last_seq, expected->seq_min, expected->after->last_seq);
    }
    if (compare_history(found, expected->before, expected->after) == 0) {
        return 0;
    }
    return compare_history(found, expected->after, expected->after);
}

int survey_compare(const struct survey *found, const struct survey *expected) {
    return survey_judge(found, &(struct expectation){expected, expected, expected->last_seq});
}
