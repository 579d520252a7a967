#include "support/scratch.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

enum { OPEN_DIRECTORIES_MAX = 16 };

int scratch_setup(void **state) {
    const char *parent = getenv("TMPDIR");
    char *path = NULL;
    if (asprintf(&path, "%s/memtablefs-test.XXXXXX", parent == NULL ? "/tmp" : parent) < 0) {
        return -1;
    }
    if (mkdtemp(path) == NULL) {
        free(path);
        return -1;
    }
    *state = path;
    return 0;
}

static int remove_entry(const char *path, const struct stat *attributes, int type,
                        struct FTW *walk) {
    (void)attributes;
    (void)type;
    (void)walk;
    return remove(path);
}

int scratch_teardown(void **state) {
    const int status = nftw(*state, remove_entry, OPEN_DIRECTORIES_MAX, FTW_DEPTH | FTW_PHYS);
    free(*state);
    return status;
}
