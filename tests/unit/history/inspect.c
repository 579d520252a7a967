#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tree/check.h"
#include "tree/read.h"
#include "unit/history/fixture.h"

uint64_t ino_at(const struct fixture *fixture, uint64_t seq, const char *path) {
    struct tree_entry entry;
    const int status = tree_resolve(fixture->tree, seq, path, &entry);
    if (status == -ENOENT) {
        return 0;
    }
    assert_ok(status);
    return entry.ino;
}

struct tree_inode inode_at(const struct fixture *fixture, uint64_t seq, const char *path) {
    struct tree_inode inode;
    assert_ok(tree_get_inode(fixture->tree, seq, ino_at(fixture, seq, path), &inode));
    return inode;
}

void assert_content(const struct fixture *fixture, uint64_t seq, const char *path,
                    const char *text) {
    char content[256] = {0};
    assert_status(
        tree_read(fixture->tree, seq, ino_at(fixture, seq, path), 0, content, sizeof content - 1),
        strlen(text));
    assert_string_equal(content, text);
}

struct dump {
    struct tree *tree;
    uint64_t seq;
    FILE *out;
};

static void dump_value(const struct dump *dump, mt_value *value) {
    mt_slice bytes;
    assert_ok(mt_value_bytes(value, &bytes));
    if (bytes.size > 0) {
        fwrite(bytes.data, 1, bytes.size, dump->out);
    }
}

static int dump_extent(void *context, const struct tree_extent *extent) {
    fprintf(((struct dump *)context)->out, " %" PRIu64 ":", extent->start);
    dump_value(context, extent->value);
    return 0;
}

static int dump_xattr(void *context, const char *name, mt_value *value) {
    fprintf(((struct dump *)context)->out, " %s=", name);
    dump_value(context, value);
    return 0;
}

static int dump_entry(void *context, const char *name, const struct tree_entry *entry) {
    const struct dump *dump = context;
    struct tree_inode inode;
    assert_ok(tree_get_inode(dump->tree, dump->seq, entry->ino, &inode));
    fprintf(dump->out, "(%s %o %u:%u %u %" PRIu64 " %" PRIu64 " %ld.%ld %ld.%ld", name, inode.mode,
            inode.uid, inode.gid, inode.nlink, inode.size, inode.rdev, inode.atime.tv_sec,
            inode.atime.tv_nsec, inode.mtime.tv_sec, inode.mtime.tv_nsec);
    assert_ok(tree_walk_xattrs(dump->tree, dump->seq, &inode, dump_xattr, context));
    assert_ok(
        tree_walk_extents(dump->tree, dump->seq, &inode, 0, inode.size, dump_extent, context));
    if (S_ISDIR(inode.mode)) {
        assert_ok(tree_walk_entries(dump->tree, dump->seq, inode.ino, dump_entry, context));
    }
    fputs(")\n", dump->out);
    return 0;
}

static char *dump_subtree(struct tree *tree, uint64_t seq, const char *path, size_t *size) {
    char *text = NULL;
    struct dump dump = {tree, seq, open_memstream(&text, size)};
    struct tree_entry entry;
    assert_non_null(dump.out);
    assert_ok(tree_resolve(tree, seq, path, &entry));
    dump_entry(&dump, path, &entry);
    assert_int_equal(fclose(dump.out), 0);
    return text;
}

void assert_same_subtree(const struct fixture *fixture, uint64_t a, uint64_t b, const char *path) {
    size_t a_size = 0;
    size_t b_size = 0;
    char *a_text = dump_subtree(fixture->tree, a, path, &a_size);
    char *b_text = dump_subtree(fixture->tree, b, path, &b_size);
    assert_string_equal(a_text, b_text);
    assert_slice_equal((mt_slice){a_text, a_size}, (mt_slice){b_text, b_size});
    free(a_text);
    free(b_text);
}

static void print_problem(void *context, const char *subject, const char *problem) {
    (void)context;
    print_error("%s: %s\n", subject, problem);
}

void assert_tree_sound(const struct fixture *fixture) {
    assert_ok(tree_check(fixture->tree, &(struct tree_reporter){print_problem, NULL}, NULL));
}

/* Sums the files' sizes, and looks for `needle` in them if it is not empty. */
static uint64_t scan_store(const struct fixture *fixture, mt_slice needle, bool *found) {
    assert_ok(mt_settle(tree_db(fixture->tree))); /* so that no file is replaced meanwhile */
    DIR *directory = opendir(fixture->scratch);
    assert_non_null(directory);
    uint64_t total_bytes = 0;
    for (const struct dirent *entry; directory != NULL && (entry = readdir(directory)) != NULL;) {
        const int fd = openat(dirfd(directory), entry->d_name, O_RDONLY);
        struct stat attributes = {0};
        assert_int_equal(fstat(fd, &attributes), 0);
        const size_t size = S_ISREG(attributes.st_mode) ? (size_t)attributes.st_size : 0;
        total_bytes += strcmp(entry->d_name, "RESERVE") == 0 ? 0 : size;
        if (needle.size > 0 && size > 0) {
            void *bytes = mmap(NULL, size, PROT_READ, MAP_PRIVATE, fd, 0);
            assert_true(bytes != MAP_FAILED);
            *found = *found || memmem(bytes, size, needle.data, needle.size) != NULL;
            munmap(bytes, size);
        }
        close(fd);
    }
    if (directory != NULL) {
        closedir(directory);
    }
    return total_bytes;
}

uint64_t store_size_bytes(const struct fixture *fixture) {
    bool found = false;
    return scan_store(fixture, (mt_slice){NULL, 0}, &found);
}

static int value_contains(void *context, mt_slice key, uint64_t seq, mt_value *value) {
    (void)key;
    (void)seq;
    const mt_slice *needle = context;
    mt_slice bytes = {NULL, 0};
    assert_ok(value == NULL ? 0 : mt_value_bytes(value, &bytes));
    return bytes.size > 0 && memmem(bytes.data, bytes.size, needle->data, needle->size) != NULL;
}

bool store_contains(const struct fixture *fixture, mt_slice bytes) {
    const int status = tree_walk_range(fixture->tree, MT_NOW, MT_ITER_VERSIONS, LITERAL(""),
                                       LITERAL("\xff"), value_contains, &bytes);
    assert_in_range(status, 0, 1);
    bool found = status == 1;
    scan_store(fixture, bytes, &found);
    return found;
}

void transcript_add(struct transcript *transcript, const char *format, ...) {
    size_t used = strlen(transcript->text);
    assert_true(used + 256 < sizeof transcript->text);
    if (used > 0) {
        used += (size_t)sprintf(transcript->text + used, ", ");
    }
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(transcript->text + used, sizeof transcript->text - used, format, arguments);
    va_end(arguments);
}
