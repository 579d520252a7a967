/* Listings, and their offsets while names come and go. */
#include <stdio.h>

#include "unit/tree/fixture.h"

enum { NAMES = 500, PAGE_NAMES = 7 };

struct page {
    size_t count;
    char names[PAGE_NAMES][16];
    uint64_t inos[PAGE_NAMES], sizes[PAGE_NAMES];
    uint64_t next_offset;
};

static int take_name(void *context, const struct tree_dirent *dirent) {
    struct page *page = context;
    assert_true(dirent->next_offset > page->next_offset && dirent->next_offset <= INT64_MAX);
    page->next_offset = dirent->next_offset;
    snprintf(page->names[page->count], sizeof page->names[0], "%s", dirent->name);
    page->inos[page->count] = dirent->entry.ino;
    page->sizes[page->count] = dirent->inode != NULL ? dirent->inode->size : UINT64_MAX;
    return ++page->count == PAGE_NAMES;
}

static struct page read_page(uint64_t seq, uint64_t ino, uint64_t offset) {
    struct page page = {.next_offset = offset};
    assert_ok(tree_readdir(tree, seq, ino, offset, true, take_name, &page));
    return page;
}

static void the_dots_come_first_and_names_bring_their_inodes(void **state) {
    (void)state;
    const uint64_t directory = make(TREE_ROOT, "d", S_IFDIR);
    const uint64_t ino = put(directory, "f", LITERAL("one"));
    const struct page page = read_page(MT_NOW, directory, 0);
    assert_int_equal(page.count, 3);
    assert_string_equal(page.names[0], ".");
    assert_string_equal(page.names[1], "..");
    assert_memory_equal(page.inos, ((uint64_t[]){directory, TREE_ROOT, ino}), 3 * sizeof ino);
    assert_int_equal(page.sizes[2], 3);
    assert_int_equal(read_page(2, directory, 0).sizes[2], 0);
    assert_int_equal(read_page(1, directory, 0).count, 2);
    assert_int_equal(read_page(MT_NOW, directory, UINT64_MAX).count, 0);
    open_file(ino, O_WRONLY | O_TRUNC);
    assert_int_equal(read_page(MT_NOW, directory, 0).sizes[2], 0);
}

static void only_a_living_directory_can_be_listed(void **state) {
    (void)state;
    struct page page = {0};
    const uint64_t file = make(TREE_ROOT, "f", S_IFREG);
    const uint64_t directory = make(TREE_ROOT, "d", S_IFDIR);
    assert_ok(tree_rmdir(tree, &tester, TREE_ROOT, "d"));
    assert_status(tree_readdir(tree, MT_NOW, file, 0, false, take_name, &page), -ENOTDIR);
    assert_status(tree_readdir(tree, MT_NOW, directory, 0, false, take_name, &page), -ENOENT);
    assert_int_equal(inode_at(MT_NOW, directory).nlink, 0);
}

static void no_name_is_skipped_or_repeated_while_others_come_and_go(void **state) {
    (void)state;
    unsigned seen[NAMES] = {0};
    char name[16];
    for (unsigned i = 0; i < NAMES; i++) {
        snprintf(name, sizeof name, "%u", i);
        make(TREE_ROOT, name, S_IFREG);
    }
    unsigned pages = 0;
    for (struct page page = read_page(MT_NOW, TREE_ROOT, 2); page.count > 0;
         page = read_page(MT_NOW, TREE_ROOT, page.next_offset)) {
        for (size_t i = 0; i < page.count; i++) {
            if (page.names[i][0] != 'x') {
                seen[strtoul(page.names[i], NULL, 10)]++;
                assert_ok(tree_unlink(tree, &tester, TREE_ROOT, page.names[i]));
            }
        }
        snprintf(name, sizeof name, "x%u", pages++);
        make(TREE_ROOT, name, S_IFREG);
        if (pages % 20 == 0) {
            assert_ok(mt_flush(tree_db(tree)));
            reopen(MT_MODE_EXISTING);
        }
    }
    for (unsigned i = 0; i < NAMES; i++) {
        assert_int_equal(seen[i], 1);
    }
}

static void names_whose_hashes_begin_alike_get_offsets_of_their_own(void **state) {
    (void)state;
    make(TREE_ROOT, "gpd3tkups3g", S_IFREG); /* these two share 54 bits */
    make(TREE_ROOT, "nl0dietqudj", S_IFREG);
    const struct page both = read_page(MT_NOW, TREE_ROOT, 2);
    const struct page second = read_page(MT_NOW, TREE_ROOT, both.next_offset - 1);
    assert_int_equal(both.count, 2);
    assert_int_equal(both.next_offset % 256, 4);
    assert_int_equal(second.count, 1);
    assert_string_equal(second.names[0], both.names[1]);
    assert_int_equal(read_page(MT_NOW, TREE_ROOT, both.next_offset).count, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        tree_test(the_dots_come_first_and_names_bring_their_inodes),
        tree_test(names_whose_hashes_begin_alike_get_offsets_of_their_own),
        tree_test(only_a_living_directory_can_be_listed),
        tree_test(no_name_is_skipped_or_repeated_while_others_come_and_go),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
