#include <poll.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/dead_mount.h"
#include "cli/exit_watchers.h"
#include "cli/mount_point.h"
#include "cli/outcome.h"
#include "cli/path.h"

/* The kernel tells the daemon before the unmount returns, so waiting only covers a slow machine. It
 * is brief where another mount of the store is in sight. */
enum { GREETING_WAIT_MS = 10000, BRIEF_WAIT_MS = 1000 };

static int await_daemon(int socket_fd, const struct mount_entry *entry) {
    struct pollfd daemon = {.fd = socket_fd, .events = POLLIN};
    const int wait_ms = mount_point_exists_for(entry->store) ? BRIEF_WAIT_MS : GREETING_WAIT_MS;
    if (poll(&daemon, 1, wait_ms) == 0) {
        return mt_error_set(-EBUSY,
                            "%s is unmounted, but a bind mount or another mount namespace keeps "
                            "the store %s in use",
                            entry->point, entry->store);
    }
    const char *silence =
        "the daemon died before it had closed the store; the next mount recovers it";
    const int status = outcome_receive(socket_fd, silence);
    return status < 0 ? status : outcome_receive(socket_fd, silence);
}

/* For a daemon that cannot be asked. `reason` is why not. */
static int unmount_unheard(const struct mount_entry *entry, int reason) {
    const int cleared = dead_mount_clear(entry);
    if (cleared != 0) {
        return cleared < 0 ? cleared : 0;
    }
    if (reason == -ECONNREFUSED) {
        return mount_point_unmount(entry->point, false);
    }
    return mt_error_wrap(reason, "%s stays mounted ('fusermount3 -u' unmounts without waiting)",
                         entry->point);
}

static int unmount(const struct mount_entry *entry) {
    int socket_fd = -1;
    int status = control_socket_connect(entry->store, EXIT_SOCKET_NAME, &socket_fd);
    if (status < 0) {
        return unmount_unheard(entry, status);
    }
    if (dead_mount_is_dying(socket_fd)) {
        status = unmount_unheard(entry, -ECONNREFUSED);
    } else if ((status = mount_point_unmount(entry->point, false)) == 0) {
        status = await_daemon(socket_fd, entry);
    }
    (void)close(socket_fd);
    return status;
}

static int run(const struct invocation *invocation) {
    char path[PATH_MAX];
    struct mount_entry entry;
    int status = path_resolve(invocation->arguments->operands[0], path);
    if (status == 0) {
        status = mount_point_find(path, &entry);
    }
    if (status == 0) {
        return mt_error_set(-EINVAL, "%s is not the mount point of a store", path);
    }
    if (status == 1 && chdir("/") != 0) { /* our own working directory might keep it busy */
        return fail_system("change to", "/");
    }
    return status < 0 ? status : unmount(&entry);
}

const struct command command_umount = {
    .name = "umount",
    .usage = "DIR",
    .summary = "unmount a store",
    .description = "Unmounts DIR, and returns once all changes are durable and the store is\n"
                   "unlocked. Also clears a mount whose daemon has died.",
    .example = "memtablefs umount ~/data",
    .operands_min = 1,
    .operands_max = 1,
    .standalone = true,
    .run = run,
};
