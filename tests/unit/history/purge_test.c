#include "history/purge.h"

#include <errno.h>
#include <pthread.h>
#include <unistd.h>

#include "history/prune.h"
#include "history/tags.h"
#include "support/random.h"
#include "tree/read.h"
#include "unit/history/fixture.h"

enum { SECRET_SIZE = 32 };

/* What put_noise() starts with. */
static bool store_has_noise(const struct fixture *fixture, uint64_t seed) {
    uint8_t start[SECRET_SIZE];
    random_fill(&(struct random){seed}, start, sizeof start);
    return store_contains(fixture, (mt_slice){start, sizeof start});
}

static int note_path(void *context, const char *path, bool exists_now) {
    transcript_add(context, "%s%s", path, exists_now ? "*" : "");
    return 0;
}

struct place {
    struct tree *tree;
    uint64_t seq;
};

static int check_entry(void *context, const char *name, const struct tree_entry *entry) {
    (void)name;
    const struct place *place = context;
    struct tree_inode inode;
    char byte = 0;
    assert_ok(tree_get_inode(place->tree, place->seq, entry->ino, &inode));
    if (S_ISREG(inode.mode) && inode.size > 0) {
        assert_status(tree_read(place->tree, place->seq, inode.ino, 0, &byte, 1), 1);
    }
    return tree_walk_entries(place->tree, place->seq, inode.ino, check_entry, context);
}

/* `expected` lists the paths, with a star after those that exist now. */
static void purge(struct fixture *fixture, const char *path, const char *expected) {
    struct transcript seen = {0};
    struct history_purge_summary previewed;
    struct history_purge_summary summary;
    const uint64_t before = last_seq(fixture);
    assert_ok(history_purge_preview(fixture->tree, path, note_path, &seen, &previewed));
    assert_string_equal(seen.text, expected);
    assert_int_equal(last_seq(fixture), before);
    fixture->past_announcements = 0;
    assert_ok(history_purge(fixture->tree, path, &actor, NULL, &summary));
    assert_int_equal(summary.files, previewed.files);
    assert_int_equal(summary.present_names, previewed.present_names);
    assert_int_equal(fixture->past_announcements, 1);

    for (uint64_t seq = 0; seq <= last_seq(fixture); seq++) {
        if (mt_check_seq(tree_db(fixture->tree), seq) != 0) {
            continue;
        }
        check_entry(&(struct place){fixture->tree, seq}, "", &(struct tree_entry){TREE_ROOT, 0});
        struct transcript paths = seen;
        char *rest = paths.text;
        for (const char *gone; (gone = strtok_r(rest, ",* ", &rest)) != NULL;) {
            assert_int_equal(ino_at(fixture, seq, gone), 0);
        }
    }
}

static void a_renamed_and_deleted_secret_goes_under_both_names(void **state) {
    struct fixture *fixture = *state;
    const uint64_t kept = put_noise(fixture, "kept", SECRET_SIZE, 1);
    put_noise(fixture, "secret", SECRET_SIZE, 2);
    set_xattr(fixture, "secret", "user.hint", "Zq8#xT1!pW7@");
    assert_ok(history_tag_set(fixture->tree, "tagged", MT_NOW));
    move(fixture, "secret", "d/renamed");
    remove_path(fixture, "d/renamed");
    assert_true(store_has_noise(fixture, 2));
    purge(fixture, "secret", "d/renamed, secret");
    assert_false(store_has_noise(fixture, 2));
    assert_false(store_contains(fixture, LITERAL("Zq8#xT1!pW7@")));
    assert_true(store_has_noise(fixture, 1));
    reopen(fixture, MT_MODE_EXISTING, MIB);
    assert_same_subtree(fixture, kept, MT_NOW, "kept");
    assert_int_equal(ino_at(fixture, kept + 2, "secret"), 0);
}

static void every_version_goes_wherever_it_is_stored(void **state) {
    struct fixture *fixture = *state;
    const size_t sizes[] = {SECRET_SIZE, 2 * KIB, 100 * KIB};
    uint64_t seed = 0;
    for (int stage = 0; stage < 3; stage++) {
        for (size_t i = 0; i < 3; i++) {
            put_noise(fixture, "secret", sizes[i], ++seed);
            put_noise(fixture, "neighbour", sizes[i], 100 + seed);
        }
        if (stage < 2) {
            mt_db *db = tree_db(fixture->tree);
            assert_ok(stage == 0 ? mt_compact(db, NULL) : mt_flush(db));
        }
    }
    for (uint64_t i = 1; i <= seed; i++) {
        assert_true(store_has_noise(fixture, i));
    }
    purge(fixture, "secret", "secret*");
    for (uint64_t i = 1; i <= seed; i++) {
        assert_false(store_has_noise(fixture, i));
        assert_true(store_has_noise(fixture, 100 + i));
    }
}

static void links_restored_files_and_temporaries_go_but_copies_stay(void **state) {
    struct fixture *fixture = *state;
    const uint64_t then = put_noise(fixture, "first", 100 * KIB, 1);
    hard_link(fixture, "first", "d/link");
    remove_path(fixture, "first");
    restore(fixture, then, "first");
    move(fixture, "first", "secret");
    put_noise(fixture, "tmp", 100 * KIB, 2);
    struct tree_file *copy = open_file(fixture, "copy", 0);
    const struct tree_source source = {MT_NOW, ino_at(fixture, MT_NOW, "tmp"), 0};
    assert_status(tree_copy_range(copy, &actor, 0, &source, 100 * KIB), 100 * KIB);
    const uint64_t copied = move(fixture, "tmp", "secret");
    purge(fixture, "secret", "d/link*, first, secret*, tmp");
    assert_false(store_has_noise(fixture, 1));
    assert_true(store_has_noise(fixture, 2));
    assert_same_subtree(fixture, copied, MT_NOW, "copy");
}

static void a_directory_takes_all_that_was_ever_in_it(void **state) {
    struct fixture *fixture = *state;
    put_noise(fixture, "d/sub/f", SECRET_SIZE, 1);
    const uint64_t then = put_noise(fixture, "d/g", SECRET_SIZE, 2);
    move(fixture, "d/sub", "out");
    put(fixture, "out/later", "never in d");
    purge(fixture, "d", "d/g*, d/sub/f, out/f*");
    assert_false(store_has_noise(fixture, 1) || store_has_noise(fixture, 2));
    assert_int_equal(ino_at(fixture, MT_NOW, "d"), 0);
    assert_content(fixture, MT_NOW, "out/later", "never in d");

    /* The past still counts the erased names; what is restored from it must not. */
    assert_int_equal(restore(fixture, then, "d").added, 2);
    remove_path(fixture, "d");
}

static void the_root_takes_everything(void **state) {
    struct fixture *fixture = *state;
    put_noise(fixture, "d/f", SECRET_SIZE, 1);
    purge(fixture, "", "d/f*");
    assert_int_equal(inode_at(fixture, MT_NOW, "").entry_count, 0);
    assert_false(store_has_noise(fixture, 1));
}

static void pruned_history_is_not_guessed_at(void **state) {
    struct fixture *fixture = *state;
    put_noise(fixture, "d/f", SECRET_SIZE, 1);
    assert_ok(history_tag_set(fixture->tree, "kept", MT_NOW));
    move(fixture, "d", "e");
    put(fixture, "e/innocent", "never in d");
    put_noise(fixture, "d/only-tagged", SECRET_SIZE, 2);
    assert_ok(history_tag_set(fixture->tree, "dropped", MT_NOW));
    remove_path(fixture, "d");
    prune(fixture, MT_NOW);
    assert_ok(history_tag_drop(fixture->tree, "dropped"));
    purge(fixture, "d", "d/f, e/f*");
    assert_content(fixture, MT_NOW, "e/innocent", "never in d");
    assert_false(store_has_noise(fixture, 1) || store_has_noise(fixture, 2));
}

static void what_pruning_left_on_disk_goes_too(void **state) {
    struct fixture *fixture = *state;
    struct history_purge_summary summary;
    put_noise(fixture, "large", MIB, 1);
    put_noise(fixture, "secret", 16 * KIB, 2);
    remove_path(fixture, "secret");
    prune(fixture, MT_NOW);
    assert_true(store_has_noise(fixture, 2)); /* too small a part of its file to be collected */
    assert_ok(history_purge_preview(fixture->tree, "secret", note_path, NULL, &summary));
    assert_int_equal(summary.files, 0);
    assert_status(history_purge(fixture->tree, "secret", &actor, NULL, &summary), -ENOENT);
    assert_false(store_has_noise(fixture, 2));
}

static void an_open_file_is_erased_and_its_handles_go_stale(void **state) {
    struct fixture *fixture = *state;
    put_noise(fixture, "d/named", SECRET_SIZE, 1);
    put_noise(fixture, "d/nameless", SECRET_SIZE, 2);
    struct tree_file *files[] = {open_file(fixture, "d/named", 0),
                                 open_file(fixture, "d/named", O_TRUNC),
                                 open_file(fixture, "d/nameless", 0)};
    remove_path(fixture, "d/nameless");
    purge(fixture, "d", "d/named*, d/nameless");
    assert_false(store_has_noise(fixture, 1) || store_has_noise(fixture, 2));
    for (size_t i = 0; i < sizeof files / sizeof files[0]; i++) {
        char byte = 0;
        assert_status(tree_read(fixture->tree, MT_NOW, tree_file_ino(files[i]), 0, &byte, 1),
                      -ENOENT);
        assert_status(tree_write(files[i], &actor, 0, LITERAL("x")), -ESTALE);
        assert_ok(tree_file_close(files[i]));
    }
}

struct rival {
    struct tree *tree;
    pthread_t thread;
    bool started;
    int status;
};

static void *prune_all(void *context) {
    struct rival *rival = context;
    uint64_t freed_bytes = 0;
    rival->status = history_prune(rival->tree, MT_NOW, NULL, &freed_bytes);
    return NULL;
}

/* Gives a prune the time to come between the deletion of the path and the search for its files. */
static void start_rival(void *context, uint64_t ino) {
    (void)ino;
    struct rival *rival = context;
    if (!rival->started) {
        rival->started = true;
        assert_ok(pthread_create(&rival->thread, NULL, prune_all, rival));
        for (int waits = 0; waits < 30 && mt_oldest_seq(tree_db(rival->tree)) == 0; waits++) {
            usleep(10 * 1000);
        }
    }
}

static void a_prune_cannot_hide_files_from_a_running_purge(void **state) {
    struct fixture *fixture = *state;
    put_noise(fixture, "secret", SECRET_SIZE, 1);
    hard_link(fixture, "secret", "link");
    struct rival rival = {.tree = fixture->tree};
    struct history_purge_summary summary;
    tree_set_listener(fixture->tree,
                      &(struct tree_listener){ignore_entry, start_rival, NULL, &rival});
    const int status = history_purge(fixture->tree, "secret", &actor, NULL, &summary);
    assert_ok(pthread_join(rival.thread, NULL));
    assert_ok(status);
    assert_ok(rival.status);
    assert_int_equal(ino_at(fixture, MT_NOW, "link"), 0);
    assert_false(store_has_noise(fixture, 1));
}

static void an_unknown_path_is_refused(void **state) {
    struct fixture *fixture = *state;
    struct history_purge_summary summary;
    const uint64_t before = put(fixture, "f", "1");
    assert_status(history_purge_preview(fixture->tree, "g", note_path, NULL, &summary), -ENOENT);
    assert_status(history_purge(fixture->tree, "g", &actor, NULL, &summary), -ENOENT);
    assert_status(history_purge(fixture->tree, "f/", &actor, NULL, &summary), -EINVAL);
    assert_int_equal(last_seq(fixture), before);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        fixture_test(a_renamed_and_deleted_secret_goes_under_both_names),
        fixture_test(every_version_goes_wherever_it_is_stored),
        fixture_test(links_restored_files_and_temporaries_go_but_copies_stay),
        fixture_test(a_directory_takes_all_that_was_ever_in_it),
        fixture_test(the_root_takes_everything),
        fixture_test(pruned_history_is_not_guessed_at),
        fixture_test(what_pruning_left_on_disk_goes_too),
        fixture_test(an_open_file_is_erased_and_its_handles_go_stale),
        fixture_test(a_prune_cannot_hide_files_from_a_running_purge),
        fixture_test(an_unknown_path_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
