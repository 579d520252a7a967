#include <limits.h>
#include <pthread.h>

#include "base/error.h"
#include "support/test.h"

static void a_message_gains_context_on_the_way_up(void **state) {
    (void)state;
    assert_int_equal(error_system(-ENOENT, "cannot open %s", "000001.sst"), -ENOENT);
    assert_int_equal(mt_error_wrap(-EIO, "level %d", 2), -EIO);
    assert_string_equal(mt_error_message(),
                        "level 2: cannot open 000001.sst: No such file or directory");
    assert_int_equal(error_damage("MANIFEST", 16, "bad checksum"), -EIO);
    assert_string_equal(mt_error_message(), "MANIFEST is damaged at offset 16: bad checksum");
}

static void a_message_may_quote_the_last_one(void **state) {
    (void)state;
    (void)mt_error_set(-EINVAL, "100%%s");
    (void)mt_error_set(-EINVAL, "(%s)", mt_error_message());
    (void)mt_error_wrap(-EINVAL, "%s", mt_error_message());
    assert_string_equal(mt_error_message(), "(100%s): (100%s)");
}

static void a_long_message_keeps_its_start_and_its_cause(void **state) {
    (void)state;
    (void)mt_error_set(-EINVAL, "%*s is too deep", PATH_MAX, "path");
    assert_int_equal(strlen(mt_error_message()), ERROR_MESSAGE_SIZE - 1);
    assert_message_has("path is too deep");

    (void)error_system(-ENOSPC, "%*s", 100 * PATH_MAX, "path");
    (void)mt_error_wrap(-ENOSPC, "context");
    assert_int_equal(strlen(mt_error_message()), ERROR_MESSAGE_SIZE - 1);
    assert_message_has("context: ");
    assert_message_has(" ... ");
    assert_message_has(": No space left on device");
}

static void *fail_and_save(void *saved) {
    (void)error_save(saved, mt_error_set(-ENOSPC, "theirs"));
    return NULL;
}

static void a_message_stays_with_its_thread_unless_saved(void **state) {
    (void)state;
    struct saved_error saved = {0};
    pthread_t thread;
    (void)mt_error_set(-EINVAL, "ours");
    assert_ok(pthread_create(&thread, NULL, fail_and_save, &saved));
    assert_ok(pthread_join(thread, NULL));
    assert_string_equal(mt_error_message(), "ours");
    assert_int_equal(error_restore(&saved), -ENOSPC);
    assert_string_equal(mt_error_message(), "theirs");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_message_gains_context_on_the_way_up),
        cmocka_unit_test(a_message_may_quote_the_last_one),
        cmocka_unit_test(a_long_message_keeps_its_start_and_its_cause),
        cmocka_unit_test(a_message_stays_with_its_thread_unless_saved),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
