#include "cli/target.h"

#include "cli/path.h"

/* Like rm and git, takes a symbolic link in a mount for itself. A link from outside has no history,
 * so it can only stand for what it leads to. Returns 1 if `path` is in a mount. */
static int find_mount(const char *directory, const char *path, struct target *target) {
    static const enum path_links attempts[] = {PATH_FOLLOW_ALL_BUT_LAST, PATH_FOLLOW_ALL};
    char clean[PATH_MAX];
    int status = 0;
    for (size_t i = 0; i < sizeof attempts / sizeof *attempts && status == 0; i++) {
        memcpy(clean, directory, strlen(directory) + 1);
        status = path_walk(clean, path, attempts[i]);
        status = status < 0 ? status : mount_table_find(clean, &target->mount);
    }
    if (status <= 0) {
        return status;
    }
    target->in_mount = true;
    memcpy(target->tree_path, target->mount.root, strlen(target->mount.root) + 1);
    status = path_walk(target->tree_path, path_below(clean, target->mount.point), PATH_FOLLOW_NONE);
    return status < 0 ? status : 1;
}

/* Whether `path` has more ".." than it has names to take back. */
static bool climbs_out(const char *path) {
    int depth = 0;
    for (; *path != '\0' && depth >= 0; path += strspn(path, "/")) {
        const size_t length = strcspn(path, "/");
        const bool is_dots = length <= 2 && strspn(path, ".") == length;
        depth += is_dots ? -(length == 2) : 1;
        path += length;
    }
    return depth < 0;
}

static int use_store(const char *store, const char *path, struct target *target) {
    if (climbs_out(path)) {
        return mt_error_set(-EINVAL, "%s is outside the store %s, in which paths start at the root",
                            path, store);
    }
    memcpy(target->mount.store, store, strlen(store) + 1);
    memcpy(target->tree_path, "/", sizeof "/");
    return path_walk(target->tree_path, path, PATH_FOLLOW_NONE);
}

/* A path in a snapshot stands for the same path in the tree. */
static int leave_hidden_directories(const struct needs *needs, struct target *target) {
    const char *in_snapshots = path_below(target->tree_path, "/" TREE_SNAPSHOTS_NAME);
    if (path_below(target->tree_path, "/" TREE_MEMTABLE_NAME) != NULL ||
        (in_snapshots != NULL && *in_snapshots == '\0')) {
        return mt_error_set(-EINVAL,
                            "%s has no history of its own; name a file or directory of yours",
                            needs->path);
    }
    if (in_snapshots == NULL) {
        target->path = target->tree_path + 1;
        return 0;
    }
    const char *slash = strchr(in_snapshots, '/');
    /* `purge .snapshots/5` reads as if it took one snapshot, but would take everything. */
    if (slash == NULL && needs->writes) {
        return mt_error_set(-EINVAL,
                            "%s is a whole snapshot, which cannot be changed; name a path in it, "
                            "or the mount's root for the whole tree",
                            needs->path);
    }
    target->path = slash != NULL ? slash + 1 : "";
    return 0;
}

static int find_store(const char *path, struct target *target) {
    char directory[PATH_MAX] = "/";
    int status = path[0] == '/' ? find_mount(directory, path, target) : 0;
    if (status == 0) {
        status = path_working_directory(directory);
    }
    if (status != 0) {
        return status;
    }
    /* Asked first, because a store may itself lie in another store's mount. */
    if (mt_is_store(".")) {
        return use_store(directory, path, target);
    }
    status = find_mount(directory, path, target);
    if (status == 0) {
        return mt_error_set(-ENOENT,
                            "%s is not in a memtablefs mount; go to one, or name a mount or a "
                            "store with -C",
                            strcmp(path, ".") == 0 ? directory : path);
    }
    return status;
}

int target_find(const struct needs *needs, struct target *target) {
    *target = (struct target){0};
    /* An unset variable in a script must not come to mean everything. */
    if (needs->path != NULL && needs->path[0] == '\0') {
        return mt_error_set(COMMAND_MISUSED, "the path is empty; use '.' for this directory");
    }
    const int status = find_store(needs->path != NULL ? needs->path : ".", target);
    if (status < 0) {
        return status;
    }
    return needs->path != NULL ? leave_hidden_directories(needs, target) : 0;
}
