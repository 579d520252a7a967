/*
 * As a rule the kernel ends the connection when the daemon dies. But a thread that was killed while
 * it dropped the kernel's caches may wait for ever for a lock, which a request holds that nobody
 * will answer now (fuse/invalidate.c). That thread keeps the connection and the store's lock, and
 * whoever uses the mount hangs, until the connection is aborted.
 */
#include "cli/dead_mount.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <sys/statfs.h>
#include <unistd.h>

#include "cli/exit_watchers.h"
#include "cli/failure.h"
#include "cli/mount_point.h"

enum { EXIT_WAIT_MS = 5000, LINE_SIZE = 256 };

/* Its first thread has ended, or SIGKILL is on its way. */
bool dead_mount_is_dying(int socket_fd) {
    static const char zombie[] = "State:\tZ";
    static const char pending[] = "ShdPnd:";
    struct ucred daemon;
    if (!control_socket_peer(socket_fd, &daemon)) {
        return false;
    }
    char line[LINE_SIZE];
    (void)snprintf(line, sizeof line, "/proc/%d/status", (int)daemon.pid);
    FILE *file = fopen(line, "re");
    bool found = false;
    while (file != NULL && !found && fgets(line, sizeof line, file) != NULL) {
        found = strncmp(line, zombie, strlen(zombie)) == 0 ||
                (strncmp(line, pending, strlen(pending)) == 0 &&
                 (strtoull(line + strlen(pending), NULL, 16) & 1U << (SIGKILL - 1)) != 0);
    }
    if (file != NULL) {
        (void)fclose(file);
    }
    return found;
}

/* The mount's owner may do this, where the control filesystem is mounted. */
static bool abort_connection(const struct mount_entry *entry) {
    char path[LINE_SIZE];
    (void)snprintf(path, sizeof path, "/sys/fs/fuse/connections/%s/abort",
                   entry->device + strlen("0:"));
    const int fd = open(path, O_WRONLY | O_CLOEXEC);
    const bool aborted = fd >= 0 && write(fd, "1", 1) == 1;
    if (fd >= 0) {
        (void)close(fd);
    }
    return aborted;
}

/* Returns 1 if that has removed the mount too. */
static int free_daemon(const struct mount_entry *entry, int socket_fd) {
    if (umount2(entry->point, UMOUNT_NOFOLLOW | MNT_FORCE | MNT_DETACH) == 0) {
        return 1;
    }
    struct pollfd hang_up = {.fd = socket_fd};
    if (abort_connection(entry) || poll(&hang_up, 1, EXIT_WAIT_MS) > 0) {
        return 0;
    }
    return mt_error_set(-EBUSY,
                        "the daemon of %s was killed and cannot exit; run 'umount -f %s' as root",
                        entry->point, entry->point);
}

static int free_daemon_if_dying(const struct mount_entry *entry) {
    int socket_fd = -1;
    if (control_socket_connect(entry->store, EXIT_SOCKET_NAME, &socket_fd) < 0) {
        return 0;
    }
    const int status = dead_mount_is_dying(socket_fd) ? free_daemon(entry, socket_fd) : 0;
    (void)close(socket_fd);
    return status;
}

/* The kernel never answers statfs from a cache. */
static bool is_disconnected(const struct mount_entry *entry) {
    struct statfs usage;
    return statfs(entry->point, &usage) != 0 && (errno == ENOTCONN || errno == ECONNABORTED);
}

int dead_mount_clear(const struct mount_entry *entry) {
    int status = free_daemon_if_dying(entry);
    if (status != 0 || !is_disconnected(entry)) {
        return status;
    }
    status = mount_point_unmount(entry->point, true);
    return status < 0 ? status : 1;
}
