/* Salvage copies what is readable, names what is not, and never invents a byte. */
#include <stdio.h>

#include "fault/sim/files.h"
#include "support/tree_driver.h"
#include "support/tree_model.h"
#include "unit/tree/fixture.h"

static struct reports reports;

/* Makes the copy the fixture's tree. */
static int salvage(void) {
    struct sim_disk *new_disk = sim_disk_new();
    struct tree *copy;
    reports = (struct reports){0};
    reopen(MT_MODE_SALVAGE);
    assert_ok(open_on(new_disk, MT_MODE_CREATE, &copy));
    const int result =
        tree_salvage(tree, copy, &(struct tree_reporter){collect_report, &reports}, NULL);
    close_tree();
    sim_disk_free(disk);
    tree = copy;
    disk = new_disk;
    assert_sound(tree);
    return result;
}

static uint64_t tagged(const char *name) {
    uint64_t seq;
    assert_ok(mt_pin_find(tree_db(tree), name, &seq));
    return seq;
}

static void spoil(mt_slice key) {
    struct tree_change *change;
    assert_ok(tree_change_begin(tree, &tester, TREE_OP_IMPORT, 0, &change));
    tree_change_put_key(change, key, LITERAL("\xff"));
    assert_ok(tree_change_commit(change, NULL));
}

static void a_sound_tree_is_copied_whole_with_its_tags(void **state) {
    (void)state;
    static const char *const tags[] = {"empty", "z", "m", "a"};
    uint64_t seqs[4];
    struct tree_model *run = tree_model_new(test_seed(1));
    assert_ok(tree_model_attach(run, tree));
    for (size_t i = 0; i < 4; i++) {
        seqs[i] = last_seq();
        assert_ok(mt_pin(tree_db(tree), tags[i], seqs[i]));
        for (unsigned step = 0; step < 200; step++) {
            assert_ok(tree_model_step(run));
        }
    }
    assert_ok(tree_model_detach(run));
    assert_ok(mt_pin(tree_db(tree), "twin", seqs[1]));
    assert_ok(mt_pin(tree_db(tree), "now", last_seq()));
    assert_ok(mt_prune(tree_db(tree), last_seq(), NULL));

    assert_ok(salvage());
    const struct tree_driver copy = {.tree = tree};
    for (size_t i = 0; i < 4; i++) {
        assert_int_equal(tagged(tags[i]), i);
        assert_ok(tree_driver_compare(&copy, i, tree_model_at(run, seqs[i])));
    }
    assert_int_equal(tagged("twin"), 1);
    assert_int_equal(tagged("now"), 4);
    assert_ok(tree_driver_compare(&copy, MT_NOW, tree_model_present(run)));
    make(TREE_ROOT, "new", S_IFREG);
    tree_model_free(run);
}

static void points_share_the_data_that_they_have_in_common(void **state) {
    (void)state;
    mt_stats stats;
    put(TREE_ROOT, "large", noise(1 << 20));
    assert_ok(mt_pin(tree_db(tree), "before", last_seq()));
    make(TREE_ROOT, "other", S_IFREG);
    assert_ok(salvage());
    mt_get_stats(tree_db(tree), &stats, sizeof stats);
    assert_in_range(stats.value_bytes, 1 << 20, 3 << 19);
    assert_content(MT_NOW, ino_of("large"), noise(1 << 20));
}

static void a_file_with_a_bad_block_is_left_out_and_named(void **state) {
    (void)state;
    const uint64_t ino = put(make(TREE_ROOT, "d", S_IFDIR), "bad", LITERAL("once good"));
    assert_ok(mt_pin(tree_db(tree), "before", last_seq()));
    assert_ok(tree_write(open_file(ino, O_WRONLY), &tester, 9, noise(100000)));
    put(TREE_ROOT, "good", LITERAL("kept"));
    assert_ok(mt_flush(tree_db(tree)));
    close_tree();
    struct sim_listing listing = sim_files_list(disk, "vlog");
    sim_files_flip_bit(disk, listing.names[0].text, 50000 * 8);
    free(listing.names);

    assert_status(salvage(), 1);
    assert_reported(&reports, "d/bad: not copied");
    assert_int_equal(ino_of("d/bad"), 0);
    assert_content(MT_NOW, ino_of("good"), LITERAL("kept"));
    assert_content(tagged("before"), ino, LITERAL("once good"));
}

static void a_directory_without_its_inode_is_rebuilt_in_place(void **state) {
    (void)state;
    struct tree_key key;
    const uint64_t directory = make(TREE_ROOT, "d", S_IFDIR | 0755);
    put(directory, "kept", LITERAL("two"));
    const uint64_t lost = put(TREE_ROOT, "lost", LITERAL("one"));
    spoil(tree_key_inode(&key, directory));
    spoil(tree_key_inode(&key, lost));
    assert_status(salvage(), 1);
    assert_reported(&reports, "d: its attributes are lost");
    assert_reported(&reports, "lost: not copied");
    assert_int_equal(inode_at(MT_NOW, directory).mode, S_IFDIR | 0700);
    assert_content(MT_NOW, ino_of("d/kept"), LITERAL("two"));
    assert_true(make(TREE_ROOT, "new", S_IFREG) > lost);
}

static void names_come_from_inodes_and_a_placeless_directory_goes_to_the_root(void **state) {
    (void)state;
    struct tree_key key;
    const uint64_t directory = make(TREE_ROOT, "d", S_IFDIR);
    put(directory, "f", LITERAL("one"));
    make(TREE_ROOT, "lost+found.2", S_IFREG);
    spoil(tree_key_name(&key, directory, "f"));
    spoil(tree_key_name(&key, TREE_ROOT, "d"));
    spoil(tree_key_inode(&key, directory));
    assert_status(salvage(), 1);
    assert_reported(&reports, "inode 2: its name is lost; it is now lost+found.2.2");
    assert_content(MT_NOW, ino_of("lost+found.2.2/f"), LITERAL("one"));
}

enum { FILES = 120 };

static mt_slice content_of(size_t i, char name[16]) {
    snprintf(name, 16, "%zu", i);
    const mt_slice bytes = noise(4000);
    return (mt_slice){(const uint8_t *)bytes.data + i, i % 10 == 0 ? 3000 : 200};
}

static size_t count_intact_files(void) {
    size_t count = 0;
    for (size_t i = 0; i < FILES; i++) {
        char name[16];
        const mt_slice content = content_of(i, name);
        const uint64_t ino = ino_of(name);
        if (ino != 0) {
            assert_content(MT_NOW, ino, content);
            count++;
        }
    }
    return count;
}

static void damage_in_a_table_costs_only_some_files(void **state) {
    (void)state;
    enum { FLIPS = 24 };
    for (size_t i = 0; i < FILES; i++) {
        char name[16];
        const mt_slice content = content_of(i, name);
        put(TREE_ROOT, name, content);
        assert_ok(i == FILES - 5 ? mt_flush(tree_db(tree)) : 0);
    }
    assert_ok(mt_flush(tree_db(tree)));
    close_tree();
    struct sim_disk *original = disk;
    struct sim_listing tables = sim_files_list(original, "sst");
    struct random random = {test_seed(1)};
    size_t total = 0;
    for (size_t flip = 0; flip < FLIPS; flip++) {
        const char *name = tables.names[flip % tables.count].text;
        struct buffer bytes = sim_files_load(original, name);
        disk = sim_disk_crash(original, SIM_KILL, 0);
        sim_files_flip_bit(disk, name, random_below(&random, bytes.size * 8));
        buffer_free(&bytes);
        const int result = salvage();
        const size_t intact = count_intact_files();
        assert_true(result == 1 || (result == 0 && intact == FILES));
        total += intact;
        close_tree();
        sim_disk_free(disk);
    }
    assert_in_range(total, FLIPS * FILES / 2, FLIPS * FILES - 1);
    free(tables.names);
    disk = original;
}

static void a_failure_to_write_the_copy_is_an_error_and_no_loss(void **state) {
    (void)state;
    struct sim_disk *new_disk = sim_disk_new();
    struct tree *copy;
    put(TREE_ROOT, "f", noise(100000));
    reports = (struct reports){0};
    assert_ok(open_on(new_disk, MT_MODE_CREATE, &copy));
    sim_disk_set_fault(new_disk,
                       (struct sim_fault){.calls = SIM_WRITE, .error = -EIO, .lasting = true});
    const struct tree_reporter reporter = {collect_report, &reports};
    assert_status(tree_salvage(tree, copy, &reporter, NULL), -EIO);
    assert_string_equal(reports.text, "");
    assert_status(tree_salvage(copy, tree, &reporter, NULL), -EEXIST);
    (void)tree_close(copy);
    sim_disk_free(new_disk);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        tree_test(a_sound_tree_is_copied_whole_with_its_tags),
        tree_test(points_share_the_data_that_they_have_in_common),
        tree_test(a_file_with_a_bad_block_is_left_out_and_named),
        tree_test(a_directory_without_its_inode_is_rebuilt_in_place),
        tree_test(names_come_from_inodes_and_a_placeless_directory_goes_to_the_root),
        tree_test(damage_in_a_table_costs_only_some_files),
        tree_test(a_failure_to_write_the_copy_is_an_error_and_no_loss),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
