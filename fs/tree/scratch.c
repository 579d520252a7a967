#include "tree/scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tree/common.h"

static int fail(const char *action) {
    const int code = errno > 0 ? -errno : -EIO;
    char cause[128];
    return mt_error_set(code, "cannot %s a temporary file: %s", action,
                        strerror_r(-code, cause, sizeof cause));
}

static int open_and_unlink(char *pattern, FILE **file) {
    const int fd = mkostemp(pattern, O_CLOEXEC);
    if (fd < 0) {
        return fail("create");
    }
    *file = unlink(pattern) == 0 ? fdopen(fd, "w+") : NULL;
    if (*file == NULL) {
        const int status = fail("open");
        (void)close(fd);
        return status;
    }
    return 0;
}

int tree_scratch_open(const char *directory, FILE **file) {
    *file = NULL;
    if (directory == NULL) {
        directory = secure_getenv("TMPDIR");
    }
    if (directory == NULL || directory[0] == '\0') {
        directory = P_tmpdir;
    }
    char *pattern = NULL;
    if (asprintf(&pattern, "%s/memtablefs.XXXXXX", directory) < 0) {
        return tree_no_memory();
    }
    const int status = open_and_unlink(pattern, file);
    free(pattern);
    return status < 0 ? mt_error_wrap(status, "%s", directory) : 0;
}

void tree_scratch_close(FILE *file) {
    if (file != NULL) {
        (void)fclose(file); /* nothing in it is wanted any more */
    }
}

int tree_scratch_write(FILE *file, const void *bytes, size_t size) {
    return size == 0 || fwrite(bytes, size, 1, file) == 1 ? 0 : fail("write");
}

int tree_scratch_flush(FILE *file) {
    return fflush(file) == 0 ? 0 : fail("write");
}

int tree_scratch_rewind(FILE *file) {
    return fseeko(file, 0, SEEK_SET) == 0 ? 0 : fail("write");
}

int tree_scratch_read(FILE *file, void *buffer, size_t size) {
    errno = 0;
    return size == 0 || fread(buffer, size, 1, file) == 1 ? 0 : fail("read");
}
