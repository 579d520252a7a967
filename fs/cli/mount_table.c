#include "cli/mount_table.h"

#include <stdlib.h>
#include <sys/queue.h>

#include "cli/failure.h"
#include "cli/path.h"

#define TABLE_PATH "/proc/self/mountinfo"

/* A mount at or above the path that is sought. The strings lie in `line`. */
struct candidate {
    SLIST_ENTRY(candidate) link;
    const char *id, *parent_id, *device, *type;
    char *root, *point, *source;
    char line[];
};

SLIST_HEAD(candidates, candidate);

/* The kernel writes white space, backslashes and '#' as three octal digits. */
static void unescape(char *text) {
    char *end = text;
    while (*text != '\0') {
        if (text[0] == '\\' && strspn(text + 1, "01234567") >= 3) {
            *end++ = (char)((text[1] - '0') << 6 | (text[2] - '0') << 3 | (text[3] - '0'));
            text += 4;
        } else {
            *end++ = *text++;
        }
    }
    *end = '\0';
}

/* "ID PARENT DEVICE ROOT POINT OPTIONS [TAG...] - TYPE SOURCE OPTIONS" */
static bool split_line(struct candidate *mount) {
    char *rest = mount->line;
    mount->id = strsep(&rest, " ");
    mount->parent_id = strsep(&rest, " ");
    mount->device = strsep(&rest, " ");
    mount->root = strsep(&rest, " ");
    mount->point = strsep(&rest, " ");
    const char *field = NULL;
    do {
        field = strsep(&rest, " ");
    } while (field != NULL && strcmp(field, "-") != 0);
    mount->type = strsep(&rest, " ");
    mount->source = strsep(&rest, " ");
    if (mount->source == NULL) {
        return false;
    }
    unescape(mount->root);
    unescape(mount->point);
    unescape(mount->source);
    path_cut_suffix(mount->root, "//deleted");
    return true;
}

static int read_candidates(FILE *table, const char *path, struct candidates *candidates) {
    char *line = NULL;
    size_t capacity = 0;
    int status = 0;
    for (ssize_t length; status == 0 && (length = getline(&line, &capacity, table)) >= 0;) {
        struct candidate *mount = malloc(sizeof *mount + (size_t)length + 1);
        if (mount == NULL) {
            status = fail_no_memory();
            break;
        }
        memcpy(mount->line, line, (size_t)length + 1);
        if (split_line(mount) && path_below(path, mount->point) != NULL) {
            SLIST_INSERT_HEAD(candidates, mount, link);
        } else {
            free(mount);
        }
    }
    if (status == 0 && !feof(table)) {
        status = fail_system("read", TABLE_PATH);
    }
    free(line);
    return status;
}

static const struct candidate *parent_of(const struct candidates *candidates,
                                         const struct candidate *child) {
    const struct candidate *mount = NULL;
    SLIST_FOREACH(mount, candidates, link) {
        if (mount != child && strcmp(mount->id, child->parent_id) == 0) {
            break;
        }
    }
    return mount;
}

/* Of the mounts on one parent, a path enters the first that it meets, which hides the rest. */
static const struct candidate *next_entered(const struct candidates *candidates,
                                            const struct candidate *parent) {
    const struct candidate *first = NULL;
    const struct candidate *mount = NULL;
    SLIST_FOREACH(mount, candidates, link) {
        if ((first == NULL || strlen(mount->point) < strlen(first->point)) &&
            parent_of(candidates, mount) == parent) {
            first = mount;
        }
    }
    return first;
}

static int describe(const struct candidate *mount, struct mount_entry *entry) {
    if (mount == NULL || strcmp(mount->type, MOUNT_TYPE) != 0) {
        return 0;
    }
    (void)snprintf(entry->device, sizeof entry->device, "%s", mount->device);
    if (snprintf(entry->point, PATH_MAX, "%s", mount->point) >= PATH_MAX ||
        snprintf(entry->store, PATH_MAX, "%s", mount->source) >= PATH_MAX ||
        snprintf(entry->root, PATH_MAX, "%s", mount->root) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return fail_system("use the mount at", mount->point);
    }
    return 1;
}

int mount_table_search(FILE *table, const char *path, struct mount_entry *entry) {
    struct candidates candidates = SLIST_HEAD_INITIALIZER(candidates);
    int status = read_candidates(table, path, &candidates);
    if (status == 0) {
        const struct candidate *mount = NULL;
        for (const struct candidate *next; (next = next_entered(&candidates, mount)) != NULL;) {
            mount = next;
        }
        status = describe(mount, entry);
    }
    while (!SLIST_EMPTY(&candidates)) {
        struct candidate *mount = SLIST_FIRST(&candidates);
        SLIST_REMOVE_HEAD(&candidates, link);
        free(mount);
    }
    return status;
}

int mount_table_find(const char *path, struct mount_entry *entry) {
    FILE *table = fopen(TABLE_PATH, "re");
    if (table == NULL) {
        return fail_system("open", TABLE_PATH);
    }
    const int status = mount_table_search(table, path, entry);
    (void)fclose(table);
    return status;
}
