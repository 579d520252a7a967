/* Opening on a real directory: what is made, and what is refused. */
#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/checksum.h"
#include "base/coding.h"
#include "support/scratch.h"
#include "unit/db/rig.h"

static const char *inside(const char *directory, const char *name) {
    static char path[4096];
    snprintf(path, sizeof path, "%s/%s", directory, name);
    return path;
}

static void write_file(const char *path, const char *text) {
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    assert_true(fputs(text, file) >= 0);
    assert_int_equal(fclose(file), 0);
}

static int entry_count(const char *path) {
    struct dirent **entries = NULL;
    const int count = scandir(path, &entries, NULL, NULL);
    for (int i = 0; i < count; i++) {
        free(entries[i]);
    }
    free(entries);
    return count - 2;
}

static int open_as(const char *path, enum mt_mode mode, const char *application) {
    mt_options *options = NULL;
    mt_db *db = NULL;
    assert_ok(mt_options_new(&options));
    assert_ok(mt_options_set(options, MT_OPTION_MODE, mode));
    assert_ok(mt_options_set_application(options, application));
    const int status = mt_open(path, options, &db);
    mt_options_free(options);
    assert_true((status == 0) == (db != NULL));
    assert_ok(mt_close(db));
    return status;
}

static void a_new_store_is_private_and_keeps_its_keys(void **state) {
    const char *path = inside(*state, "store");
    mt_db *db = NULL;
    assert_false(mt_is_store(path));
    assert_ok(mt_open(path, NULL, &db));
    assert_int_equal(mt_last_seq(db), 0);
    assert_int_equal(put_text(db, "key", "value"), 1);
    const int64_t created_ns = mt_created_ns(db);
    assert_ok(mt_close(db));

    struct stat directory;
    assert_int_equal(stat(path, &directory), 0);
    assert_int_equal(directory.st_mode & 07777, 0700);
    assert_true(mt_is_store(path));
    assert_ok(mt_open(path, NULL, &db));
    assert_value(db, MT_NOW, "key", LITERAL("value"));
    assert_true(created_ns > 0 && mt_created_ns(db) == created_ns);
    assert_ok(mt_close(db));
}

static void a_store_in_use_is_refused_naming_the_holder(void **state) {
    mt_db *db = NULL;
    assert_ok(mt_open(*state, NULL, &db));
    assert_status(open_as(*state, MT_MODE_READ_ONLY, ""), -EBUSY);
    char holder[32];
    snprintf(holder, sizeof holder, "process %d", (int)getpid());
    assert_message_has(holder);
    assert_ok(mt_close(db));
    assert_ok(open_as(*state, MT_MODE_READ_ONLY, ""));
}

static void a_directory_with_other_files_is_left_alone(void **state) {
    write_file(inside(*state, "notes.txt"), "mine");
    assert_status(open_as(*state, MT_MODE_CREATE, ""), -ENOTEMPTY);
    write_file(inside(*state, "MANIFEST"), "notes.txt\nand a longer line\n");
    assert_status(open_as(*state, MT_MODE_CREATE, ""), -ENOTEMPTY);
    assert_message_has(*state);
    assert_false(mt_is_store(*state));
    assert_int_equal(entry_count(*state), 2);
}

static void a_fresh_disk_counts_as_empty(void **state) {
    assert_int_equal(mkdir(inside(*state, "lost+found"), 0700), 0);
    assert_ok(open_as(*state, MT_MODE_CREATE, ""));
}

static void only_one_mode_creates(void **state) {
    for (enum mt_mode mode = MT_MODE_EXISTING; mode <= MT_MODE_SALVAGE; mode++) {
        assert_status(open_as(*state, mode, ""), -ENOENT);
        assert_status(open_as(inside(*state, "missing"), mode, ""), -ENOENT);
    }
    assert_int_equal(entry_count(*state), 0);
}

static void another_application_is_refused(void **state) {
    assert_ok(open_as(*state, MT_MODE_CREATE, "first/1"));
    assert_status(open_as(*state, MT_MODE_CREATE, "second/1"), -ENOTSUP);
    assert_message_has("first/1");
    assert_ok(open_as(*state, MT_MODE_EXISTING, "first/1"));
    assert_ok(open_as(*state, MT_MODE_EXISTING, ""));
}

static void options_out_of_range_are_refused(void **state) {
    (void)state;
    mt_options *options = NULL;
    char long_name[MT_NAME_SIZE_MAX + 2] = {0};
    assert_ok(mt_options_new(&options));
    assert_status(mt_options_set(options, MT_OPTION_MEMTABLE_SIZE, 100), -EINVAL);
    assert_message_has("memtable size");
    assert_status(mt_options_set(options, MT_OPTION_INDEX, 2), -EINVAL);
    assert_status(mt_options_set(options, (enum mt_option)99, 0), -EINVAL);
    memset(long_name, 'a', sizeof long_name - 1);
    assert_status(mt_options_set_application(options, long_name), -ENAMETOOLONG);
    mt_options_free(options);
}

static void assert_refused_untouched(struct rig *rig, struct buffer manifest, const char *reason) {
    sim_files_store(rig->disk, "MANIFEST", buffer_slice(&manifest));
    buffer_free(&manifest);
    sim_disk_set_fault(rig->disk, (struct sim_fault){.calls = SIM_ANY_CHANGE, .error = -EIO});
    for (rig->options.mode = 0; rig->options.mode <= MT_MODE_SALVAGE; rig->options.mode++) {
        assert_status(rig_open(rig), -ENOTSUP);
        assert_message_has(reason);
        assert_message_has("newer release");
    }
    assert_int_equal(sim_disk_fault_hits(rig->disk), 0);
}

static void a_newer_format_is_refused_untouched(void **state) {
    struct rig *rig = *state;
    put_text(rig->db, "key", "value");
    rig_close(rig);
    struct buffer manifest = sim_files_load(rig->disk, "MANIFEST");
    encode_u32(manifest.data + 8, FORMAT_VERSION + 1);
    encode_u32(manifest.data + 12, checksum_at(0, 0, manifest.data, 12));
    assert_refused_untouched(rig, manifest, "format version 2");
}

static void an_unknown_feature_is_refused_untouched(void **state) {
    struct rig *rig = *state;
    put_text(rig->db, "key", "value");
    rig_close(rig);
    struct buffer manifest = sim_files_load(rig->disk, "MANIFEST");
    uint8_t *body = manifest.data + FILE_HEADER_SIZE;
    const size_t body_size = manifest.size - FILE_HEADER_SIZE - sizeof(uint32_t);
    body[0] = 0x40;
    encode_u32(body + body_size, checksum_at(0, FILE_HEADER_SIZE, body, body_size));
    assert_refused_untouched(rig, manifest, "features");
}

static void a_read_only_store_writes_nothing(void **state) {
    struct rig *rig = *state;
    put_noise(rig->db, "key", 20 * KIB, 1);
    rig_crash(rig, SIM_KILL);
    sim_disk_set_fault(rig->disk, (struct sim_fault){.calls = SIM_ANY_CHANGE, .error = -EIO});
    rig->options.mode = MT_MODE_READ_ONLY;
    assert_ok(rig_open(rig));
    assert_value(rig->db, MT_NOW, "key", noise(20 * KIB, 1));
    assert_status(try_noise(rig->db, "key", 10, 2), -EROFS);
    assert_status(try_noise(rig->db, "key", 20 * KIB, 2), -EROFS);
    assert_status(mt_flush(rig->db), -EROFS);
    assert_status(mt_prune(rig->db, MT_NOW, NULL), -EROFS);
    assert_status(mt_pin(rig->db, "pin", MT_NOW), -EROFS);
    rig_close(rig);
    assert_int_equal(sim_disk_fault_hits(rig->disk), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_new_store_is_private_and_keeps_its_keys),
        scratch_test(a_store_in_use_is_refused_naming_the_holder),
        scratch_test(a_directory_with_other_files_is_left_alone),
        scratch_test(a_fresh_disk_counts_as_empty),
        scratch_test(only_one_mode_creates),
        scratch_test(another_application_is_refused),
        cmocka_unit_test(options_out_of_range_are_refused),
        rig_test(a_newer_format_is_refused_untouched),
        rig_test(an_unknown_feature_is_refused_untouched),
        rig_test(a_read_only_store_writes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
