#include "cli/path.h"

#include <stdio.h>
#include <unistd.h>

#include "cli/failure.h"

/* The kernel's own limit. */
enum { LINKS_FOLLOWED_MAX = 40 };

static int fail_walk(int code, const char *path) {
    errno = code;
    return fail_system("resolve", path);
}

static void go_up(char *clean) {
    char *slash = strrchr(clean, '/');
    slash[slash == clean] = '\0';
}

/* False if the result would be too long. */
static bool go_down(char clean[PATH_MAX], const char *name, size_t length) {
    const size_t used = clean[1] == '\0' ? 0 : strlen(clean);
    if (used + 1 + length >= PATH_MAX) {
        return false;
    }
    clean[used] = '/';
    *(char *)mempcpy(clean + used + 1, name, length) = '\0';
    return true;
}

/* If `clean` is a symbolic link, steps back from it and makes `ahead` its target and then `rest`.
 * Returns 1 if it is one, 0 if not, and -1 if the result would be too long. */
static int splice_link(char *clean, char ahead[PATH_MAX], const char *rest) {
    char spliced[PATH_MAX];
    const ssize_t length = readlink(clean, spliced, sizeof spliced);
    if (length <= 0) {
        return 0;
    }
    if ((size_t)length + strlen(rest) >= sizeof spliced) {
        return -1;
    }
    memcpy(spliced + length, rest, strlen(rest) + 1);
    memcpy(ahead, spliced, strlen(spliced) + 1);
    go_up(clean);
    return 1;
}

int path_walk(char clean[PATH_MAX], const char *path, enum path_links links) {
    char ahead[PATH_MAX];
    int followed = 0;
    for (const char *name = path; *name != '\0';) {
        if (*name == '/' && (name == path || name == ahead)) {
            clean[1] = '\0';
        }
        name += strspn(name, "/");
        const size_t length = strcspn(name, "/");
        const char *rest = name + length;
        int spliced = 0;
        if (length <= 2 && strspn(name, ".") == length) {
            if (length == 2) {
                go_up(clean);
            }
        } else if (!go_down(clean, name, length)) {
            return fail_walk(ENAMETOOLONG, path);
        } else if (links == PATH_FOLLOW_ALL || (links != PATH_FOLLOW_NONE && *rest != '\0')) {
            spliced = splice_link(clean, ahead, rest);
        }
        followed += spliced;
        if (spliced < 0 || followed > LINKS_FOLLOWED_MAX) {
            return fail_walk(spliced < 0 ? ENAMETOOLONG : ELOOP, path);
        }
        name = spliced > 0 ? ahead : rest;
    }
    return 0;
}

int path_working_directory(char clean[PATH_MAX]) {
    if (getcwd(clean, PATH_MAX) != NULL) {
        return 0;
    }
    const ssize_t length = errno == ENOENT ? readlink("/proc/self/cwd", clean, PATH_MAX - 1) : -1;
    if (length <= 0) {
        return fail_system("find", "the working directory");
    }
    clean[length] = '\0';
    /* Without that mark it was not deleted but lazily unmounted, and its path means nothing. */
    path_cut_suffix(clean, " (deleted)");
    if (clean[0] != '/' || strlen(clean) == (size_t)length) {
        return mt_error_set(-ENOENT, "the working directory is in a filesystem that has been "
                                     "unmounted; enter it again with cd, or use -C");
    }
    return 0;
}

int path_resolve(const char *path, char clean[PATH_MAX]) {
    if (path[0] == '\0') {
        return mt_error_set(COMMAND_MISUSED, "a path is empty");
    }
    memcpy(clean, "/", sizeof "/");
    const int status = path[0] == '/' ? 0 : path_working_directory(clean);
    return status < 0 ? status : path_walk(clean, path, PATH_FOLLOW_ALL);
}

const char *path_below(const char *path, const char *directory) {
    const size_t length = strcmp(directory, "/") == 0 ? 0 : strlen(directory);
    if (strncmp(path, directory, length) != 0 || (path[length] != '/' && path[length] != '\0')) {
        return NULL;
    }
    return path + length + (path[length] == '/');
}

void path_cut_suffix(char *path, const char *suffix) {
    const size_t length = strlen(path);
    if (length > strlen(suffix) && strcmp(path + length - strlen(suffix), suffix) == 0) {
        path[length - strlen(suffix)] = '\0';
    }
}
