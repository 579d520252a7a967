#include "fuse/mounting.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sysmacros.h>
#include <unistd.h>

enum { READAHEAD_KIB = 1024, COMPLAINT_SIZE = 512 };

static const char device_path[] = "/dev/fuse";

/* The store's path is the mount's source, by which commands find it. The kernel checks permissions,
 * as only it sees the accesses that its caches answer. */
static int make_options(const struct session_settings *settings, char **options) {
    char *source = NULL;
    if (asprintf(&source, "fsname=%s", settings->store_path) < 0) {
        return mt_error_set(-ENOMEM, "out of memory");
    }
    const bool failed =
        fuse_opt_add_opt(options, "subtype=memtablefs,default_permissions,noatime") != 0 ||
        fuse_opt_add_opt_escaped(options, source) != 0 ||
        (settings->kernel_options[0] != '\0' &&
         fuse_opt_add_opt(options, settings->kernel_options) != 0);
    free(source);
    return failed ? mt_error_set(-ENOMEM, "out of memory") : 0;
}

static struct fuse_session *try_mount(char *options, const char *mount_point,
                                      const struct fuse_lowlevel_ops *operations, void *context) {
    char program[] = "memtablefs";
    char flag[] = "-o";
    char *words[] = {program, flag, options};
    struct fuse_args arguments = FUSE_ARGS_INIT(3, words);
    struct fuse_session *fuse =
        fuse_session_new(&arguments, operations, sizeof *operations, context);
    fuse_opt_free_args(&arguments);
    if (fuse != NULL && fuse_session_mount(fuse, mount_point) != 0) {
        fuse_session_destroy(fuse);
        return NULL;
    }
    return fuse;
}

static int explain_failure(int complaint_fd, const char *mount_point) {
    if (access(device_path, R_OK | W_OK) != 0) {
        const int error = errno;
        return mt_error_set(-error, "cannot use FUSE: %s: %s; %s", device_path, strerror(error),
                            error == ENOENT ? "load the module with 'modprobe fuse'"
                                            : "ask an administrator to open it to this user");
    }
    char text[COMPLAINT_SIZE];
    const ssize_t size = pread(complaint_fd, text, sizeof text - 1, 0);
    text[size < 0 ? 0 : size] = '\0';
    text[strcspn(text, "\n")] = '\0';
    return mt_error_set(-EIO, "cannot mount on %s: %s", mount_point,
                        text[0] == '\0' ? "libfuse gave no reason" : text);
}

int mounting_mount(const struct session_settings *settings,
                   const struct fuse_lowlevel_ops *operations, void *context,
                   struct fuse_session **fuse) {
    char *options = NULL;
    int status = make_options(settings, &options);
    const int complaint_fd = memfd_create("complaint", MFD_CLOEXEC);
    const int stderr_fd = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0);
    if (status == 0 &&
        (complaint_fd < 0 || stderr_fd < 0 || dup2(complaint_fd, STDERR_FILENO) < 0)) {
        status = mt_error_set(-errno, "cannot prepare to mount: %s", strerror(errno));
    }
    if (status == 0) {
        *fuse = try_mount(options, settings->mount_point, operations, context);
        (void)dup2(stderr_fd, STDERR_FILENO);
        status = *fuse == NULL ? explain_failure(complaint_fd, settings->mount_point) : 0;
    }
    if (complaint_fd >= 0) {
        (void)close(complaint_fd);
    }
    if (stderr_fd >= 0) {
        (void)close(stderr_fd);
    }
    free(options);
    return status;
}

dev_t mounting_device(const char *mount_point) {
    struct statx mount;
    /* Asking for no field sends no request. */
    return statx(AT_FDCWD, mount_point, AT_STATX_DONT_SYNC, 0, &mount) == 0
               ? makedev(mount.stx_dev_major, mount.stx_dev_minor)
               : 0;
}

/* libfuse unmounts whatever is at the path, unless its descriptor reports an error. A pipe without
 * a reader does, and putting it in the device's place ends the connection. */
void mounting_unmount(struct fuse_session *fuse, const char *mount_point, dev_t device) {
    int ends[2];
    if (device != 0 && mounting_device(mount_point) != device && pipe2(ends, O_CLOEXEC) == 0) {
        (void)dup3(ends[1], fuse_session_fd(fuse), O_CLOEXEC);
        (void)close(ends[0]);
        (void)close(ends[1]);
    }
    fuse_session_unmount(fuse);
}

void mounting_raise_readahead(dev_t device) {
    char path[sizeof "/sys/class/bdi/4294967295:4294967295/read_ahead_kb"];
    (void)snprintf(path, sizeof path, "/sys/class/bdi/%u:%u/read_ahead_kb", major(device),
                   minor(device));
    const int fd = open(path, O_WRONLY | O_CLOEXEC);
    if (fd >= 0) {
        (void)dprintf(fd, "%d", READAHEAD_KIB);
        (void)close(fd);
    }
}
