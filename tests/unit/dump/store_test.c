/* Dumping and loading a store. */
#include <errno.h>

#include "base/units.h"
#include "support/dump.h"
#include "support/scratch.h"
#include "support/test.h"

static mt_db *open_store(const char *path) {
    mt_options *options;
    mt_db *db;
    assert_ok(mt_options_new(&options));
    assert_ok(mt_options_set(options, MT_OPTION_MEMTABLE_SIZE, 256 * KIB));
    assert_ok(mt_open(path, options, &db));
    mt_options_free(options);
    return db;
}

static struct buffer dump_of(mt_db *db, uint64_t seq, unsigned flags) {
    struct buffer dump = {0};
    uint64_t size = 0;
    assert_ok(mt_dump_size(db, seq, flags, &size));
    assert_ok(mt_dump(db, seq, flags, dump_sink_write, &dump));
    assert_int_equal(size, dump.size);
    return dump;
}

/* Frees `dump`. */
static int load(mt_db *db, struct buffer dump) {
    const int status =
        mt_load(db, dump_source_read, &(struct dump_source){buffer_slice(&dump), 0}, NULL);
    buffer_free(&dump);
    return status;
}

static void a_store_gives_the_published_vectors(void **state) {
    mt_db *db = open_store(*state);
    assert_dumps_equal(dump_of(db, MT_NOW, 0), dump_from_hex(DUMP_VECTOR_EMPTY));
    assert_ok(mt_put(db, LITERAL("alpha"), LITERAL("first")));
    assert_ok(mt_put(db, LITERAL("beta"), LITERAL("second")));
    assert_ok(mt_delete(db, LITERAL("beta")));
    assert_dumps_equal(dump_of(db, MT_NOW, 0), dump_from_hex(DUMP_VECTOR_ALPHA_BETA));

    assert_dumps_equal(dump_of(db, MT_NOW, MT_DUMP_LIVE), DUMP_OF("alpha=first"));
    assert_dumps_equal(dump_of(db, 2, 0), DUMP_OF("alpha=first", "beta=second"));
    assert_dumps_equal(dump_of(db, 0, 0), dump_empty());
    assert_status(mt_dump(db, 4, 0, dump_sink_write, NULL), -ERANGE);
    assert_status(mt_dump(db, 3, 2, dump_sink_write, NULL), -EINVAL);
    assert_ok(mt_close(db));
}

static void a_load_is_one_batch_over_what_is_there(void **state) {
    mt_db *db = open_store(*state);
    assert_ok(load(db, DUMP_OF("a=1", "b=2", "c=3")));
    assert_ok(load(db, DUMP_OF("=empty key", "a", "b=", "never")));
    assert_ok(load(db, dump_empty()));
    assert_int_equal(mt_last_seq(db), 2);
    assert_dumps_equal(dump_of(db, 2, 0), DUMP_OF("=empty key", "a", "b=", "c=3", "never"));
    assert_ok(mt_close(db));
}

static void a_bad_dump_changes_nothing(void **state) {
    mt_db *db = open_store(*state);
    for (size_t size = 0; size < strlen(DUMP_VECTOR_ALPHA_BETA) / 2; size++) {
        struct buffer dump = dump_from_hex(DUMP_VECTOR_ALPHA_BETA);
        dump.size = size;
        assert_status(load(db, dump), -EBADMSG);
    }
    struct buffer large = dump_random(&(struct random){test_seed(1)}, 500);
    dump_append(&large, LITERAL(""), NULL);
    assert_status(load(db, large), -EBADMSG);
    assert_message_has("key out of order");
    assert_status(load(db, dump_from_hex("4d4d543101000000010010000000000000")), -EBADMSG);
    assert_message_has("offset 8: key of 1048577 bytes, over the limit of 1048576");
    assert_int_equal(mt_last_seq(db), 0);
    assert_dumps_equal(dump_of(db, MT_NOW, 0), dump_empty());
    assert_ok(mt_close(db));
}

static void a_random_dump_survives_compaction_and_reopening(void **state) {
    const struct random seed = {test_seed(2)};
    struct random random = seed;
    mt_db *db = open_store(*state);
    assert_ok(load(db, dump_random(&random, 1500)));
    assert_ok(mt_compact(db, NULL));
    assert_ok(mt_close(db));
    db = open_store(*state);
    random = seed;
    assert_dumps_equal(dump_of(db, MT_NOW, 0), dump_random(&random, 1500));
    assert_ok(mt_close(db));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_store_gives_the_published_vectors),
        scratch_test(a_load_is_one_batch_over_what_is_there),
        scratch_test(a_bad_dump_changes_nothing),
        scratch_test(a_random_dump_survives_compaction_and_reopening),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
