/* Tables under flipped bits, forged contents, failing disks and failing allocations. */
#include <errno.h>

#include "base/checksum.h"
#include "base/units.h"
#include "fault/sim/memory.h"
#include "table/frame.h"
#include "unit/table/fixture.h"

/* A few blocks, each with several restarts. */
static const struct sample_shape few_blocks = {90, 2, 2, 36};

struct subject {
    struct sample sample;
    struct fixture fixture;
    struct table *written; /* never read, so that it is only its info */
    struct buffer bytes;
};

static void subject_init(struct subject *subject, enum table_style style) {
    struct random random = {test_seed(4)};
    subject->sample = sample_random(&random, few_blocks);
    subject->fixture = fixture_new(MIB);
    subject->written = sample_write(&subject->sample, &subject->fixture, style);
    subject->bytes = sim_files_load(subject->fixture.disk, TABLE_NAME);
}

static void subject_free(struct subject *subject) {
    buffer_free(&subject->bytes);
    table_unref(subject->written);
    fixture_free(&subject->fixture);
    sample_free(&subject->sample);
}

static struct table *open_with_bytes(struct subject *subject, mt_slice bytes) {
    sim_files_store(subject->fixture.disk, TABLE_NAME, bytes);
    struct table *table = NULL;
    assert_ok(table_new(&subject->fixture.context, table_info_of(subject->written), &table));
    return table;
}

static void assert_damage(int status) {
    assert_status(status, -EIO);
    assert_message_has(TABLE_NAME);
}

static void assert_ok_or_damage(int status) {
    if (status < 0) {
        assert_damage(status);
    }
}

static void assert_damage_is_found(struct subject *subject, mt_slice bytes) {
    struct table *table = open_with_bytes(subject, bytes);
    assert_damage(table_verify(table));
    assert_ok_or_damage(sample_check_scans(&subject->sample, table, TABLE_ACCESS_CACHED));
    assert_ok_or_damage(sample_check_around(&subject->sample, table, subject->sample.count / 2));
    table_unref(table);
}

static void a_flipped_bit_in_any_byte_is_reported_and_never_served(void **state) {
    (void)state;
    for (int style = 0; style < TABLE_STYLE_COUNT; style++) {
        struct subject subject;
        subject_init(&subject, style);
        for (size_t at = 0; at < subject.bytes.size; at++) {
            subject.bytes.data[at] ^= 1 << at % 8;
            assert_damage_is_found(&subject, buffer_slice(&subject.bytes));
            subject.bytes.data[at] ^= 1 << at % 8;
        }
        subject_free(&subject);
    }
}

static void a_file_cut_anywhere_or_extended_is_reported(void **state) {
    (void)state;
    struct subject subject;
    subject_init(&subject, TABLE_STYLE_LIVE);
    for (size_t size = 0; size < subject.bytes.size; size++) {
        assert_damage_is_found(&subject, (mt_slice){subject.bytes.data, size});
        struct table *table = NULL;
        assert_damage(table_recover(&subject.fixture.context, TABLE_NUMBER, &table));
    }
    assert_ok(buffer_append(&subject.bytes, LITERAL("x")));
    assert_damage_is_found(&subject, buffer_slice(&subject.bytes));
    subject_free(&subject);
}

static void verifying_does_not_trust_the_cache(void **state) {
    (void)state;
    struct subject subject;
    subject_init(&subject, TABLE_STYLE_LIVE);
    struct table *table = open_with_bytes(&subject, buffer_slice(&subject.bytes));
    assert_ok(sample_check_scans(&subject.sample, table, TABLE_ACCESS_CACHED));
    sim_files_flip_bit(subject.fixture.disk, TABLE_NAME, (uint64_t)FILE_HEADER_SIZE * 8);
    assert_damage(table_verify(table));
    table_unref(table);
    subject_free(&subject);
}

static void a_table_that_the_manifest_does_not_describe_is_refused(void **state) {
    (void)state;
    struct subject subject;
    subject_init(&subject, TABLE_STYLE_LIVE);
    struct table_info info = *table_info_of(subject.written);
    info.entry_count++;
    struct table *table = NULL;
    assert_ok(table_new(&subject.fixture.context, &info, &table));
    assert_damage(table_may_hold(table, 0));
    table_unref(table);
    subject_free(&subject);
}

/* Where the checksum is of the frame that starts at `start`. */
static size_t find_checksum(const struct buffer *bytes, size_t start) {
    size_t end = start + 1;
    while (load_u32(bytes->data + end) !=
           checksum_at(TABLE_NUMBER, start, bytes->data + start, end - start)) {
        end++;
        assert_true(end + sizeof(uint32_t) <= bytes->size);
    }
    return end;
}

static int accept_any(void *context, const struct entry *entry) {
    (void)context, (void)entry;
    return 0;
}

/* Reads what can be read. No answer is wrong for a forged file, but every call must return. */
static struct sample read_forged(struct table *table, const struct entry *wanted) {
    struct sample found = {0};
    struct cursor *cursor = NULL;
    assert_ok(table_cursor_open(table, TABLE_ACCESS_CACHED, &cursor));
    int status = cursor_first(cursor);
    for (; cursor->valid; status = cursor_next(cursor)) {
        sample_add(&found, &cursor->entry);
    }
    assert_ok_or_damage(status);
    status = cursor_last(cursor);
    while (cursor->valid) {
        status = cursor_prev(cursor);
    }
    assert_ok_or_damage(status);
    assert_ok_or_damage(cursor_seek(cursor, wanted->key, wanted->seq));
    assert_ok_or_damage(table_may_hold(table, hash_key(wanted->key)));
    assert_ok_or_damage(table_get(table, wanted->key, wanted->seq, accept_any, NULL));
    cursor_close(cursor);
    return found;
}

/* A forgery that passes table_verify() must be a table on which all reads agree. */
static void check_forgery(struct subject *subject, struct random *random) {
    struct table *table = open_with_bytes(subject, buffer_slice(&subject->bytes));
    const size_t position = random_below(random, subject->sample.count);
    struct sample found = read_forged(table, &subject->sample.entries[position]);
    const int status = table_verify(table);
    assert_ok_or_damage(status);
    if (status == 0) {
        assert_int_equal(found.count, subject->sample.count);
        assert_ok(sample_check_scans(&found, table, TABLE_ACCESS_SCAN));
        assert_ok(sample_check_around(&found, table, position));
    }
    sample_free(&found);
    table_unref(table);
}

static void forge_frame(struct subject *subject, size_t start, size_t end, struct random *random) {
    uint8_t *frame = subject->bytes.data + start;
    const size_t size = end - start;
    uint8_t *original = sim_duplicate(frame, size + sizeof(uint32_t));
    for (size_t at = 0; at < size; at++) {
        if (random_one_in(random, 2)) {
            frame[at] += random_one_in(random, 2) ? 1 : random_next(random);
        } else { /* an enormous varint */
            memset(frame + at, 0xff, 1 + random_below(random, MIN(size - at, VARINT64_SIZE_MAX)));
        }
        encode_u32(frame + size, checksum_at(TABLE_NUMBER, start, frame, size));
        check_forgery(subject, random);
        memcpy(frame, original, size + sizeof(uint32_t));
    }
    free(original);
}

static void forged_bytes_behind_valid_checksums_do_no_harm(void **state) {
    (void)state;
    struct random random = {test_seed(5)};
    for (uint64_t round = 0; round < test_rounds(1) * TABLE_STYLE_COUNT; round++) {
        struct subject subject;
        subject_init(&subject, round % TABLE_STYLE_COUNT);
        for (size_t start = FILE_HEADER_SIZE; start < subject.bytes.size;) {
            const size_t end = find_checksum(&subject.bytes, start);
            forge_frame(&subject, start, end, &random);
            start = end + sizeof(uint32_t);
        }
        subject_free(&subject);
    }
}

static int write_and_read(const struct sample *sample, struct fixture *fixture) {
    struct table *table = NULL;
    int status = sample_try_write(sample, fixture, TABLE_NUMBER, TABLE_STYLE_LIVE, &table);
    if (status < 0) {
        return status;
    }
    status = sample_check_around(sample, table, sample->count / 2);
    if (status == 0) {
        status = sample_check_scans(sample, table, TABLE_ACCESS_SCAN);
    }
    if (status == 0) {
        status = table_verify(table);
    }
    table_condemn(table);
    table_unref(table);
    return status;
}

static void assert_no_file_is_left(struct fixture *fixture) {
    const struct sim_listing listing = sim_files_list(fixture->disk, "");
    assert_int_equal(listing.count, 0);
    free(listing.names);
}

static void any_call_or_allocation_may_fail(void **state) {
    (void)state;
    struct random random = {test_seed(6)};
    struct sample sample = sample_random(&random, (struct sample_shape){150, 0, 1, 12000});
    struct fixture fixture = fixture_new(MIB);
    uint64_t hits = 1;
    for (uint64_t skip = 0; hits > 0; skip++) {
        sim_disk_set_fault(
            fixture.disk,
            (struct sim_fault){.calls = SIM_ANY_CALL & ~SIM_REMOVE, .skip = skip, .error = -ENXIO});
        const int status = write_and_read(&sample, &fixture);
        hits = sim_disk_fault_hits(fixture.disk);
        assert_status(status, hits > 0 ? -ENXIO : 0);
        sim_disk_set_fault(fixture.disk, (struct sim_fault){0});
        assert_no_file_is_left(&fixture);
    }
    hits = 1;
    for (uint64_t skip = 0; hits > 0; skip++) {
        sim_memory_fail(skip, false);
        const int status = write_and_read(&sample, &fixture);
        hits = sim_memory_fault_hits();
        sim_memory_mend();
        assert_true(status == 0 || (status == -ENOMEM && hits > 0));
        assert_no_file_is_left(&fixture);
    }
    fixture_free(&fixture);
    sample_free(&sample);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_flipped_bit_in_any_byte_is_reported_and_never_served),
        cmocka_unit_test(a_file_cut_anywhere_or_extended_is_reported),
        cmocka_unit_test(verifying_does_not_trust_the_cache),
        cmocka_unit_test(a_table_that_the_manifest_does_not_describe_is_refused),
        cmocka_unit_test(forged_bytes_behind_valid_checksums_do_no_harm),
        cmocka_unit_test(any_call_or_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
