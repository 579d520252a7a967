/* Every way to change a file's content, mixed at random and compared with a copy in memory. */
#include <stdio.h>
#include <sys/mman.h>

#include "shell/syscalls/checks.h"
#include "shell/syscalls/files.h"
#include "support/random.h"

/* A few of the largest extents, so that edits cross their borders. */
enum { FILE_BYTES_MAX = 3 << 20, EDIT_BITS_MAX = 21, EDIT_COUNT = 600 };

struct editor {
    int fd;
    struct random random;
    size_t size;
    uint8_t expected[FILE_BYTES_MAX]; /* zero past `size` */
    uint8_t found[FILE_BYTES_MAX];
};

typedef void edit_fn(struct editor *editor, size_t offset, size_t size);

static void edit_write(struct editor *editor, size_t offset, size_t size) {
    random_fill(&editor->random, editor->expected + offset, size);
    assert_int_equal(pwrite(editor->fd, editor->expected + offset, size, (off_t)offset), size);
    editor->size = MAX(editor->size, offset + size);
}

static void edit_truncate(struct editor *editor, size_t offset, size_t size) {
    editor->size = offset + size;
    assert_works(ftruncate(editor->fd, (off_t)editor->size));
    memset(editor->expected + editor->size, 0, FILE_BYTES_MAX - editor->size);
}

static void edit_mapped(struct editor *editor, size_t offset, size_t size) {
    if (offset + size > editor->size) {
        edit_truncate(editor, offset, size);
    }
    uint8_t *map = map_file(editor->fd, editor->size, PROT_READ | PROT_WRITE, MAP_SHARED);
    random_fill(&editor->random, editor->expected + offset, size);
    memcpy(map + offset, editor->expected + offset, size);
    assert_works(munmap(map, editor->size));
}

static void edit_punch(struct editor *editor, size_t offset, size_t size) {
    assert_works(fallocate(editor->fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)offset,
                           (off_t)size));
    memset(editor->expected + offset, 0, size);
}

static void edit_copy(struct editor *editor, size_t offset, size_t size) {
    const size_t source = random_below(&editor->random, FILE_BYTES_MAX);
    if (source + size > editor->size || (source < offset + size && offset < source + size)) {
        return;
    }
    off_t from = (off_t)source;
    off_t to = (off_t)offset;
    assert_int_equal(copy_file_range(editor->fd, &from, editor->fd, &to, size, 0), size);
    memcpy(editor->expected + offset, editor->expected + source, size);
    editor->size = MAX(editor->size, offset + size);
}

static void compare(struct editor *editor) {
    drop_cached_pages(editor->fd);
    assert_int_equal(stat_of(editor->fd).st_size, editor->size);
    assert_int_equal(pread(editor->fd, editor->found, FILE_BYTES_MAX, 0), editor->size);
    assert_int_equal(memcmp(editor->found, editor->expected, editor->size), 0);
}

/* Leaves the file "edited", and on the host "../expected" with what it should hold. */
void random_edits(void **state) {
    (void)state;
    static edit_fn *const edits[] = {edit_write,  edit_write, edit_write, edit_truncate,
                                     edit_mapped, edit_punch, edit_copy,  edit_copy};
    static struct editor editor;
    struct random *random = &editor.random;
    editor.fd = open_file("edited", O_RDWR | O_CREAT);
    random->state = test_seed(1);
    for (int i = 0; i < EDIT_COUNT; i++) {
        const size_t scale = (size_t)1 << random_below(random, EDIT_BITS_MAX + 1);
        const size_t size = 1 + random_below(random, scale);
        const size_t offset = random_below(random, FILE_BYTES_MAX - size);
        edits[random_below(random, ARRAY_LENGTH(edits))](&editor, offset, size);
        if (random_one_in(random, 8)) {
            compare(&editor);
        }
    }
    compare(&editor);
    close_file(editor.fd);

    const int copy = open_file("../expected", O_WRONLY | O_CREAT);
    assert_int_equal(write(copy, editor.expected, editor.size), editor.size);
    close_file(copy);
}
