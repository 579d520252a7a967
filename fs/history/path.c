#include "history/path.h"

#include <stdio.h>
#include <string.h>

#include "tree/common.h"
#include "tree/key.h"

int history_path_check(const char *path) {
    if (path[0] == '\0') {
        return 0;
    }
    for (const char *name = path;; name++) {
        const size_t size = strcspn(name, "/");
        const int status = tree_name_check((mt_slice){name, size});
        if (status < 0) {
            return mt_error_wrap(status, "%s", path);
        }
        name += size;
        if (*name == '\0') {
            return 0;
        }
    }
}

const char *history_path_split(const char *path, char name[TREE_NAME_MAX + 1]) {
    const size_t size = strcspn(path, "/");
    memcpy(name, path, size);
    name[size] = '\0';
    return path[size] == '/' ? path + size + 1 : path + size;
}

const char *history_path_below(const char *path, const char *top) {
    const size_t size = strlen(top);
    if (strncmp(path, top, size) != 0) {
        return NULL;
    }
    if (size == 0 || path[size] == '\0') {
        return path + size;
    }
    return path[size] == '/' ? path + size + 1 : NULL;
}

int history_path_join(const char *top, const char *below, char **path) {
    const char *slash = top[0] == '\0' || below[0] == '\0' ? "" : "/";
    if (asprintf(path, "%s%s%s", top, slash, below) < 0) {
        *path = NULL;
        return tree_no_memory();
    }
    return 0;
}
