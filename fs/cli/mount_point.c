#include "cli/mount_point.h"

#include <fcntl.h>
#include <mntent.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/failure.h"

enum { COMPLAINT_SIZE = 512 };

int mount_point_find(const char *clean, struct mount_entry *entry) {
    const int status = mount_table_find(clean, entry);
    return status == 1 ? strcmp(entry->point, clean) == 0 : status;
}

bool mount_point_exists_for(const char *store_path) {
    FILE *table = setmntent("/proc/self/mounts", "re");
    bool found = false;
    for (const struct mntent *mount;
         table != NULL && !found && (mount = getmntent(table)) != NULL;) {
        found =
            strcmp(mount->mnt_type, MOUNT_TYPE) == 0 && strcmp(mount->mnt_fsname, store_path) == 0;
    }
    if (table != NULL) {
        (void)endmntent(table);
    }
    return found;
}

static int fail_busy(const char *clean) {
    return mt_error_set(-EBUSY,
                        "%s is busy; close its files and leave its directories ('fuser -vm %s' "
                        "names who has not)",
                        clean, clean);
}

static int run_fusermount(const char *clean, bool even_if_busy, int complaint_fd, int *outcome) {
    char program[] = "fusermount3";
    char unmount[] = "-u";
    char unmount_lazily[] = "-uz";
    char dashes[] = "--";
    char path[PATH_MAX];
    memcpy(path, clean, strlen(clean) + 1);
    char *words[] = {program, even_if_busy ? unmount_lazily : unmount, dashes, path, NULL};

    posix_spawn_file_actions_t actions;
    pid_t child = 0;
    int error = posix_spawn_file_actions_init(&actions);
    if (error == 0) {
        error = posix_spawn_file_actions_adddup2(&actions, complaint_fd, STDERR_FILENO);
        error = error != 0 ? error : posix_spawnp(&child, program, &actions, NULL, words, environ);
        (void)posix_spawn_file_actions_destroy(&actions);
    }
    errno = error;
    return error != 0 || waitpid(child, outcome, 0) < 0 ? fail_system("run", program) : 0;
}

static int unmount_as_user(const char *clean, bool even_if_busy) {
    const int complaint_fd = memfd_create("complaint", MFD_CLOEXEC);
    if (complaint_fd < 0) {
        return fail_system("unmount", clean);
    }
    int outcome = 0;
    int status = run_fusermount(clean, even_if_busy, complaint_fd, &outcome);
    if (status == 0 && outcome != 0) {
        char text[COMPLAINT_SIZE];
        const ssize_t size = pread(complaint_fd, text, sizeof text - 1, 0);
        text[size < 0 ? 0 : size] = '\0';
        text[strcspn(text, "\n")] = '\0';
        status = strstr(text, strerror(EBUSY)) != NULL
                     ? fail_busy(clean)
                     : mt_error_set(-EPERM, "cannot unmount %s: %s", clean, text);
    }
    (void)close(complaint_fd);
    return status;
}

int mount_point_unmount(const char *clean, bool even_if_busy) {
    if (umount2(clean, UMOUNT_NOFOLLOW | (even_if_busy ? MNT_DETACH : 0)) == 0) {
        return 0;
    }
    if (errno == EPERM) {
        return unmount_as_user(clean, even_if_busy);
    }
    return errno == EBUSY ? fail_busy(clean) : fail_system("unmount", clean);
}
