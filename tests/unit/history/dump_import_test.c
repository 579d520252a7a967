/* Where keys land in the tree, and that they come back out. */
#include <errno.h>
#include <fcntl.h>

#include "base/units.h"
#include "dump_fixture.h"
#include "history/dump_keys.h"
#include "support/scratch.h"
#include "tree/file.h"
#include "tree/ops.h"
#include "tree/read.h"

static void the_published_vectors_come_back(void **state) {
    struct dump_fixture *fixture = *state;
    assert_ok(import(fixture, dump_from_hex(DUMP_VECTOR_EMPTY)));
    assert_int_equal(fixture->imported.seq, 0);
    assert_dumps_equal(export_at(fixture, MT_NOW, false), dump_from_hex(DUMP_VECTOR_EMPTY));
    assert_ok(import(fixture, dump_from_hex(DUMP_VECTOR_ALPHA_BETA)));
    assert_file(fixture, "alpha", "first");
    assert_dumps_equal(export_at(fixture, MT_NOW, false), dump_from_hex(DUMP_VECTOR_ALPHA_BETA));
}

static void plain_keys_become_paths_in_one_change(void **state) {
    struct dump_fixture *fixture = *state;
    assert_ok(import(fixture, DUMP_OF("100%=a", "conf.d=b", "conf/app.ini=c",
                                      "conf/x/.snapshots=", "conf0=d", "gone/never")));
    assert_int_equal(fixture->imported.seq, 1);
    assert_int_equal(fixture->imported.files, 5);
    assert_int_equal(fixture->imported.escaped, 0);
    assert_int_equal(fixture->imported.tombstones, 1);
    assert_file(fixture, "100%", "a");
    assert_file(fixture, "conf/app.ini", "c");
    assert_file(fixture, "conf/x/.snapshots", "");
    assert_int_equal(inode_at(fixture, "conf0").mode, S_IFREG | 0644);
    assert_int_equal(inode_at(fixture, "conf0").uid, dump_actor.uid);
    assert_int_equal(inode_at(fixture, "conf").mode, S_IFDIR | 0755);
    assert_int_equal(inode_at(fixture, "gone").ino, 0);
}

static void odd_keys_become_files_with_readable_names(void **state) {
    struct dump_fixture *fixture = *state;
    struct buffer dump = DUMP_OF("=1", "%key1-=2", "../up=3", ".snapshots/x=4", "/abs=5", "a=6",
                                 "a.txt=7", "a/b=8", "b//c=9", "b/c/=10");
    dump_append(&dump, LITERAL("nul\0 \xff"), &LITERAL("11"));
    assert_ok(import(fixture, dump));
    assert_int_equal(fixture->imported.escaped, 9);
    assert_int_equal(inode_at(fixture, "").entry_count, 11);
    assert_file(fixture, "%key1-", "1");
    assert_file(fixture, "%key2-%25key1-", "2");
    assert_file(fixture, "%key3-..%2Fup", "3");
    assert_file(fixture, "%key4-.snapshots%2Fx", "4");
    assert_file(fixture, "%key5-%2Fabs", "5");
    assert_file(fixture, "a", "6");
    assert_file(fixture, "%key6-a%2Fb", "8");
    assert_file(fixture, "%key7-b%2F%2Fc", "9");
    assert_file(fixture, "%key8-b%2Fc%2F", "10");
    assert_file(fixture, "%key9-nul%00%20%FF", "11");
}

/* One key of `size` bytes, cut into names of `name_size`. */
static struct buffer dump_of_long_key(size_t size, size_t name_size, const mt_slice *value) {
    char *key = malloc(size);
    assert_non_null(key);
    for (size_t i = 0; i < size; i++) {
        key[i] = i % (name_size + 1) == name_size ? '/' : 'x';
    }
    struct buffer dump = dump_empty();
    dump_append(&dump, (mt_slice){key, size}, value);
    free(key);
    return dump;
}

static void keys_are_escaped_just_past_each_limit(void **state) {
    static const struct {
        size_t size, name_size;
        bool escaped;
    } cases[] = {
        {TREE_NAME_MAX, TREE_NAME_MAX, false},   {TREE_NAME_MAX + 1, TREE_NAME_MAX + 1, true},
        {2 * DUMP_PATH_DEPTH_MAX - 1, 1, false}, {3 * DUMP_PATH_DEPTH_MAX + 1, 2, true},
        {DUMP_PATH_SIZE_MAX, 200, false},        {DUMP_PATH_SIZE_MAX + 1, 201, true},
        {2 * MT_KEY_SIZE_MAX, 100, true},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        for (int deleted = 0; deleted <= 1; deleted++) {
            assert_ok(dump_teardown(state));
            assert_ok(dump_setup(state));
            struct dump_fixture *fixture = *state;
            const mt_slice *value = deleted ? NULL : &LITERAL("v");
            assert_ok(import(fixture, dump_of_long_key(cases[i].size, cases[i].name_size, value)));
            assert_int_equal(fixture->imported.escaped, cases[i].escaped && !deleted);
            assert_int_equal(inode_at(fixture, "").entry_count, !deleted);
            assert_dumps_equal(export_at(fixture, MT_NOW, false),
                               dump_of_long_key(cases[i].size, cases[i].name_size, value));
        }
    }
}

static void a_later_dump_finds_the_files_of_an_earlier_one(void **state) {
    struct dump_fixture *fixture = *state;
    assert_ok(import(fixture, DUMP_OF("/x=1", "/y=2", "a=3", "a/b=4", "d/e/f=5", "g/h=6")));
    assert_ok(import(fixture, DUMP_OF("/x=new", "/y", "a", "a/b=moved", "d/e/f", "g=blocked")));
    assert_file(fixture, "%key1-%2Fx", "new");
    assert_file(fixture, "a/b", "moved");
    assert_file(fixture, "%key4-g", "blocked");
    assert_int_equal(inode_at(fixture, "d").ino, 0);
    assert_int_equal(inode_at(fixture, "").entry_count, 4);
    assert_dumps_equal(export_at(fixture, MT_NOW, false),
                       DUMP_OF("/x=new", "/y", "a", "a/b=moved", "d/e/f", "g=blocked", "g/h=6"));
}

static void a_file_replaces_a_directory_that_the_same_dump_empties(void **state) {
    struct dump_fixture *fixture = *state;
    assert_ok(
        import(fixture, DUMP_OF("a/b/c=1", "d/e.x/f=2", "d/e/f=3", "g/h=4", "g/i=5", "z/y=6")));
    assert_ok(import(fixture, DUMP_OF("a=one", "a.d/x=7", "a/b/c", "a0=8", "d/e=two", "d/e.x=three",
                                      "d/e.x/f", "d/e/f", "g=blocked", "g/h", "z=last", "z/y")));
    assert_file(fixture, "a", "one");
    assert_file(fixture, "d/e", "two");
    assert_file(fixture, "d/e.x", "three");
    assert_file(fixture, "z", "last");
    assert_file(fixture, "%key1-g", "blocked");
    assert_int_equal(fixture->imported.escaped, 1);
}

static void a_users_file_keeps_a_name_that_looks_escaped(void **state) {
    struct dump_fixture *fixture = *state;
    make_node(fixture, "", "%key1-", S_IFREG | 0644);
    assert_ok(import(fixture, DUMP_OF("=empty", "%key1-=mine")));
    assert_file(fixture, "%key1-", "mine");
    assert_file(fixture, "%key2-", "empty");

    assert_ok(tree_unlink(fixture->tree, &dump_actor, TREE_ROOT, "%key2-"));
    make_node(fixture, "", "%key2-", S_IFDIR | 0755);
    make_node(fixture, "", "%key2-other", S_IFREG | 0644);
    assert_ok(import(fixture, DUMP_OF("=again")));
    assert_dumps_equal(export_at(fixture, MT_NOW, false),
                       DUMP_OF("=again", "%key1-=mine", "%key2-other="));
}

static void links_are_never_followed_and_other_names_keep_their_content(void **state) {
    struct dump_fixture *fixture = *state;
    struct tree *tree = fixture->tree;
    assert_ok(import(fixture, DUMP_OF("a=old", "d/f=kept")));
    for (char name[] = "b"; name[0] <= 'c'; name[0]++) {
        assert_ok(
            tree_hardlink(tree, &dump_actor, inode_at(fixture, "a").ino, TREE_ROOT, name, NULL));
    }
    assert_ok(tree_symlink(tree, &dump_actor, TREE_ROOT, "to_d", "d", NULL));
    assert_ok(tree_symlink(tree, &dump_actor, TREE_ROOT, "to_f", "d/f", NULL));
    assert_ok(import(fixture, DUMP_OF("a=new", "b", "to_d/f=1", "to_f=2")));
    assert_file(fixture, "c", "old");
    assert_int_equal(inode_at(fixture, "c").nlink, 1);
    assert_file(fixture, "d/f", "kept");
    assert_file(fixture, "%key1-to_d%2Ff", "1");
    assert_int_equal(inode_at(fixture, "to_f").mode, S_IFREG | 0644);
}

static void a_replaced_file_passes_on_all_but_its_privileges(void **state) {
    struct dump_fixture *fixture = *state;
    struct tree *tree = fixture->tree;
    const uint64_t old = make_node(fixture, "", "f", S_IFREG | S_ISUID | 0750);
    struct tree_file *file;
    assert_ok(tree_file_open(tree, &dump_actor, old, O_RDWR, &file));
    assert_ok(tree_write(file, &dump_actor, 0, LITERAL("old")));
    assert_ok(tree_setxattr(tree, &dump_actor, old, "user.note", LITERAL("hi"), 0));
    assert_ok(tree_setxattr(tree, &dump_actor, old, "security.capability", LITERAL("all"), 0));

    assert_ok(import(fixture, DUMP_OF("f=newer")));
    const struct tree_inode inode = inode_at(fixture, "f");
    assert_int_equal(inode.mode, S_IFREG | 0750);
    assert_int_equal(inode.xattr_count, 1);
    assert_status(tree_getxattr(tree, MT_NOW, inode.ino, "user.note", NULL, 0), 2);
    char bytes[8];
    assert_status(tree_read(tree, MT_NOW, old, 0, bytes, sizeof bytes), 3);
    assert_ok(tree_file_close(file));
}

static void a_bad_dump_changes_nothing(void **state) {
    struct dump_fixture *fixture = *state;
    assert_ok(import(fixture, DUMP_OF("a=kept")));
    struct buffer whole = DUMP_OF("/odd=1", "a", "b/c=2");
    for (size_t size = 0; size < whole.size; size++) {
        struct buffer dump = {0};
        assert_ok(buffer_assign(&dump, (mt_slice){whole.data, size}));
        assert_status(
            history_import_check(dump_source_read, &(struct dump_source){buffer_slice(&dump), 0}),
            -EBADMSG);
        assert_status(import(fixture, dump), -EBADMSG);
    }
    assert_ok(buffer_append(&whole, LITERAL("\n")));
    assert_status(import(fixture, whole), -EBADMSG);
    assert_status(import(fixture, dump_from_hex("4d4d543101000000ffffffff0000000000")), -EBADMSG);
    assert_message_has("offset 8: key of 4294967295 bytes");
    assert_int_equal(mt_last_seq(tree_db(fixture->tree)), 1);
    assert_dumps_equal(export_at(fixture, MT_NOW, false), DUMP_OF("a=kept"));
}

static void a_random_dump_survives_compaction_and_reopening(void **state) {
    struct dump_fixture *fixture = *state;
    const struct random seed = {test_seed(1)};
    struct random random = seed;
    assert_ok(import(fixture, dump_random(&random, 1500)));
    compact_and_reopen(fixture);
    for (fixture->sort_bytes = 16 * KIB; fixture->sort_bytes < GIB; fixture->sort_bytes *= KIB) {
        random = seed;
        assert_dumps_equal(export_at(fixture, MT_NOW, false), dump_random(&random, 1500));
    }
}

/* A bare store that loads the same dumps says what each key should be. */
static void random_dumps_on_top_of_each_other_act_as_on_a_bare_store(void **state) {
    struct dump_fixture *fixture = *state;
    struct random random = {test_seed(2)};
    void *directory;
    mt_db *bare;
    assert_ok(scratch_setup(&directory));
    assert_ok(mt_open(directory, NULL, &bare));
    for (uint64_t round = 0, rounds = test_rounds(25); round < rounds; round++) {
        struct buffer dump = dump_random(&random, 1 + random_below(&random, 120));
        assert_ok(
            mt_load(bare, dump_source_read, &(struct dump_source){buffer_slice(&dump), 0}, NULL));
        assert_ok(import(fixture, dump));
        const uint64_t seq = round % 2 ? MT_NOW : random_below(&random, fixture->imported.seq);
        const bool live = round % 3 == 0;
        struct buffer expected = {0};
        assert_ok(mt_dump(bare, seq, live ? MT_DUMP_LIVE : 0, dump_sink_write, &expected));
        assert_dumps_equal(export_at(fixture, seq, live), expected);
        assert_int_equal(fixture->losses[HISTORY_LOSS_SHARED_KEY].size, 0);
        assert_int_equal(fixture->losses[HISTORY_LOSS_EMPTY_DIRECTORY].size, 0);
    }
    assert_ok(mt_close(bare));
    assert_ok(scratch_teardown(&directory));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        dump_test(the_published_vectors_come_back),
        dump_test(plain_keys_become_paths_in_one_change),
        dump_test(odd_keys_become_files_with_readable_names),
        dump_test(keys_are_escaped_just_past_each_limit),
        dump_test(a_later_dump_finds_the_files_of_an_earlier_one),
        dump_test(a_file_replaces_a_directory_that_the_same_dump_empties),
        dump_test(a_users_file_keeps_a_name_that_looks_escaped),
        dump_test(links_are_never_followed_and_other_names_keep_their_content),
        dump_test(a_replaced_file_passes_on_all_but_its_privileges),
        dump_test(a_bad_dump_changes_nothing),
        dump_test(a_random_dump_survives_compaction_and_reopening),
        dump_test(random_dumps_on_top_of_each_other_act_as_on_a_bare_store),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
