/* The value log's files: blocks, packs and the census of pointers. */
#include <errno.h>

#include "base/units.h"
#include "fault/sim/files.h"
#include "log/census.h"
#include "log/pack_writer.h"
#include "support/random.h"
#include "support/test.h"

enum { PACK_NUMBER = 5, LARGE_SIZE = 2 * 1024 * 1024 + 77, TEXT_SIZE = 3000 };

/* A pack with one value too large to compress and one that compresses well. */
struct pack {
    struct sim_disk *disk;
    struct file_pool *files;
    struct segment *segment;
    struct value_pointer large;
    struct value_pointer text;
    uint8_t large_bytes[LARGE_SIZE];
    uint8_t text_bytes[TEXT_SIZE];
    uint8_t scratch[LARGE_SIZE];
};

static int setup(void **state) {
    struct pack *pack = calloc(1, sizeof *pack);
    if (pack == NULL) {
        return -1;
    }
    *state = pack;
    pack->disk = sim_disk_new();
    random_fill(&(struct random){1}, pack->large_bytes, LARGE_SIZE);
    for (size_t i = 0; i < TEXT_SIZE; i++) {
        pack->text_bytes[i] = (uint8_t)('a' + i / 100);
    }
    struct pack_writer *writer = NULL;
    assert_ok(file_pool_new(sim_disk_io(pack->disk), 4, &pack->files));
    assert_ok(pack_writer_open(sim_disk_io(pack->disk), PACK_NUMBER, PACK_NUMBER, &writer));
    assert_ok(
        pack_writer_add(writer, (mt_slice){pack->large_bytes, LARGE_SIZE}, true, &pack->large));
    assert_ok(pack_writer_add(writer, (mt_slice){pack->text_bytes, TEXT_SIZE}, true, &pack->text));
    assert_ok(pack_writer_finish(writer, pack->files, &pack->segment));
    pack_writer_close(writer);
    return 0;
}

static int teardown(void **state) {
    struct pack *pack = *state;
    segment_unref(pack->segment);
    file_pool_free(pack->files);
    sim_disk_free(pack->disk);
    free(pack);
    return 0;
}

static struct value_pointer part_of(struct value_pointer whole, uint32_t offset, uint32_t size) {
    whole.offset = offset;
    whole.size = size;
    return whole;
}

static void assert_reads(struct pack *pack, struct segment *segment, struct value_pointer pointer,
                         const uint8_t *whole) {
    assert_ok(segment_read(segment, &pointer, 0, pack->scratch, pointer.size));
    assert_memory_equal(pack->scratch, whole + pointer.offset, pointer.size);
}

static void any_range_of_a_value_reads_back(void **state) {
    struct pack *pack = *state;
    const uint32_t edges[] = {0,         1, 4095, 4096, 4097, 8192, LARGE_SIZE - 77, LARGE_SIZE - 1,
                              LARGE_SIZE};
    for (size_t start = 0; start < ARRAY_LENGTH(edges); start++) {
        for (size_t end = start + 1; end < ARRAY_LENGTH(edges); end++) {
            const uint32_t size = edges[end] - edges[start];
            assert_reads(pack, pack->segment, part_of(pack->large, edges[start], size),
                         pack->large_bytes);
        }
    }
    assert_in_range(pack->text.compressed_size, 1, TEXT_SIZE / 4);
    assert_reads(pack, pack->segment, pack->text, pack->text_bytes);
    assert_reads(pack, pack->segment, part_of(pack->text, 150, 500), pack->text_bytes);
}

static void a_pointer_that_leads_nowhere_is_damage(void **state) {
    struct pack *pack = *state;
    struct value_pointer wrong[] = {pack->large, pack->text, pack->text, pack->text};
    wrong[0].handle++;
    wrong[1].handle = UINT64_MAX - 5;
    wrong[2].compressed_size = TEXT_SIZE + 1;
    wrong[3].whole_size++;
    for (size_t i = 0; i < ARRAY_LENGTH(wrong); i++) {
        assert_status(segment_read(pack->segment, &wrong[i], 0, pack->scratch, 1), -EIO);
        assert_message_has("000005.vpack is damaged");
        assert_status(segment_holds_whole(pack->segment, &wrong[i]), 0);
    }
}

static void a_pointer_outside_its_value_does_not_decode(void **state) {
    const struct pack *pack = *state;
    uint8_t bytes[VALUE_POINTER_SIZE_MAX];
    struct value_pointer pointer = part_of(pack->text, TEXT_SIZE - 1, 2);
    assert_status(value_pointer_decode(value_pointer_encode(&pointer, bytes), &pointer), -EIO);
    const mt_slice good = value_pointer_encode(&pack->text, bytes);
    for (size_t size = 0; size < good.size; size++) {
        assert_status(value_pointer_decode(slice_part(good, 0, size), &pointer), -EIO);
    }
    assert_ok(value_pointer_decode(good, &pointer));
    assert_memory_equal(&pointer, &pack->text, sizeof pointer);
}

static struct census *census_of(struct segment *segment, const struct value_pointer *pointers,
                                size_t count) {
    struct segment_set *set = NULL;
    struct census *census = NULL;
    assert_ok(segment_set_new(NULL, NULL, &(struct segment_list){&segment, 1, 1}, &set));
    assert_ok(census_new(set, &census));
    segment_set_unref(set);
    for (size_t i = 0; i < count; i++) {
        uint8_t bytes[VALUE_POINTER_SIZE_MAX];
        assert_ok(census_count(census, value_pointer_encode(&pointers[i], bytes)));
    }
    return census;
}

static void overlapping_pointers_count_once(void **state) {
    struct pack *pack = *state;
    const struct segment_info info = segment_info_of(pack->segment);
    const struct value_pointer pointers[] = {part_of(pack->large, 5000, LARGE_SIZE - 5000),
                                             pack->text, part_of(pack->large, 0, 5000), pack->text,
                                             part_of(pack->large, 10, 9000)};
    struct census *census = census_of(pack->segment, pointers, ARRAY_LENGTH(pointers));
    const struct segment_census found = census_of_segment(census, &info);
    assert_int_equal(found.range_count, 2);
    assert_int_equal(found.dead_bytes, 0);
    assert_true(found.all_covered);
    census_free(census);
}

static void a_rewritten_segment_serves_the_old_pointers(void **state) {
    struct pack *pack = *state;
    const struct value_pointer kept[] = {part_of(pack->large, 0, 10),
                                         part_of(pack->large, 11, LARGE_SIZE - 11),
                                         part_of(pack->text, 1000, 1500)};
    struct segment_info info = segment_info_of(pack->segment);
    struct census *census = census_of(pack->segment, kept, ARRAY_LENGTH(kept));
    const struct segment_census found = census_of_segment(census, &info);
    assert_false(found.all_covered);

    struct pack_writer *writer = NULL;
    struct segment *rewritten = NULL;
    assert_ok(pack_writer_open(sim_disk_io(pack->disk), PACK_NUMBER, PACK_NUMBER + 1, &writer));
    for (size_t i = 0; i < found.range_count; i++) {
        assert_ok(pack_writer_copy(writer, pack->segment, &found.ranges[i]));
    }
    assert_ok(pack_writer_finish(writer, pack->files, &rewritten));
    pack_writer_close(writer);
    segment_unref(rewritten);

    assert_ok(segment_recover(pack->files, FILE_PACKED_VALUES, PACK_NUMBER + 1, &rewritten));
    assert_int_equal(segment_id(rewritten), PACK_NUMBER);
    assert_status(segment_frame_is_whole(rewritten), 1);
    assert_reads(pack, rewritten, kept[0], pack->large_bytes);
    assert_reads(pack, rewritten, part_of(pack->large, MIB, MIB), pack->large_bytes);
    assert_reads(pack, rewritten, part_of(pack->text, 1200, 100), pack->text_bytes);
    assert_status(segment_holds_whole(rewritten, &pack->large), 0);
    info = segment_info_of(rewritten);
    assert_int_equal(census_of_segment(census, &info).dead_bytes, 0);
    /* Sizes cannot prove that a part of a compressed value is all that is stored of it. */
    assert_false(census_of_segment(census, &info).all_covered);
    segment_unref(rewritten);
    census_free(census);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_range_of_a_value_reads_back),
        cmocka_unit_test(a_pointer_that_leads_nowhere_is_damage),
        cmocka_unit_test(a_pointer_outside_its_value_does_not_decode),
        cmocka_unit_test(overlapping_pointers_count_once),
        cmocka_unit_test(a_rewritten_segment_serves_the_old_pointers),
    };
    return cmocka_run_group_tests(tests, setup, teardown);
}
