/* The I/O interface on a real directory. Every call is relative to its descriptor, so the store
 * survives a change of working directory and being renamed. */
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "base/directory_lock.h"
#include "base/error.h"
#include "base/io.h"

struct posix_io {
    struct io base;
    int fd;
};

struct posix_file {
    struct io_file base;
    int fd;
};

static int directory_fd(const struct io *io) {
    return ((const struct posix_io *)io)->fd;
}

static int file_fd(const struct io_file *file) {
    return ((const struct posix_file *)file)->fd;
}

static int status_of(long result) {
    return result < 0 ? -errno : 0;
}

/* A file that root makes in a user's store must stay readable by that user. */
static int give_to_store_owner(int directory, int fd) {
    struct stat owner;
    if (geteuid() != 0) {
        return 0;
    }
    if (fstat(directory, &owner) != 0) {
        return -errno;
    }
    return owner.st_uid == 0 ? 0 : status_of(fchown(fd, owner.st_uid, owner.st_gid));
}

static void posix_close(struct io_file *file) {
    (void)close(file_fd(file)); /* whatever matters was synced, which reports the same errors */
    free(file);
}

static int posix_open(struct io *io, const char *name, enum io_mode mode, struct io_file **file) {
    static const int flags[] = {
        [IO_READ] = O_RDONLY, [IO_UPDATE] = O_RDWR, [IO_CREATE] = O_RDWR | O_CREAT | O_EXCL};
    struct posix_file *opened = malloc(sizeof *opened);
    if (opened == NULL) {
        return -ENOMEM;
    }
    opened->fd = -1;
    /* Never truncate in place: the old file may be hard-linked into a backup. */
    int status = mode == IO_CREATE ? status_of(unlinkat(directory_fd(io), name, 0)) : 0;
    if (status == 0 || status == -ENOENT) {
        opened->fd = (int)TEMP_FAILURE_RETRY(
            openat(directory_fd(io), name, flags[mode] | O_CLOEXEC | O_NOFOLLOW, 0600));
        status = status_of(opened->fd);
    }
    if (status < 0) {
        free(opened);
        return status;
    }
    status = mode == IO_CREATE ? give_to_store_owner(directory_fd(io), opened->fd) : 0;
    if (status < 0) {
        posix_close(&opened->base);
        return status;
    }
    *file = &opened->base;
    return 0;
}

static int posix_remove(struct io *io, const char *name) {
    return status_of(unlinkat(directory_fd(io), name, 0));
}

static int posix_rename(struct io *io, const char *from, const char *to) {
    return status_of(renameat(directory_fd(io), from, directory_fd(io), to));
}

static int visit_entries(DIR *directory, io_visit_fn *visit, void *context) {
    for (;;) {
        errno = 0;
        const struct dirent *entry = readdir(directory);
        if (entry == NULL) {
            return -errno;
        }
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
            const int status = visit(context, entry->d_name);
            if (status != 0) {
                return status;
            }
        }
    }
}

static int posix_list(struct io *io, io_visit_fn *visit, void *context) {
    const int fd = openat(directory_fd(io), ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0) {
        return -errno;
    }
    DIR *directory = fdopendir(fd);
    if (directory == NULL) {
        const int status = -errno;
        (void)close(fd);
        return status;
    }
    const int status = visit_entries(directory, visit, context);
    (void)closedir(directory);
    return status;
}

static int posix_sync_directory(struct io *io) {
    return status_of(TEMP_FAILURE_RETRY(fsync(directory_fd(io))));
}

static int posix_space(struct io *io, struct io_space *space) {
    struct statvfs disk;
    if (TEMP_FAILURE_RETRY(fstatvfs(directory_fd(io), &disk)) != 0) {
        return -errno;
    }
    space->total_bytes = (uint64_t)disk.f_blocks * disk.f_frsize;
    space->free_bytes = (uint64_t)disk.f_bavail * disk.f_frsize;
    if (space->total_bytes == 0) { /* ramfs and the like have no size */
        space->total_bytes = space->free_bytes = INT64_MAX;
    }
    return 0;
}

static void posix_release(struct io *io) {
    (void)close(directory_fd(io));
    free(io);
}

static ssize_t posix_read(struct io_file *file, uint64_t offset, const struct iovec *parts,
                          int count) {
    const int fd = file_fd(file);
    const ssize_t done =
        TEMP_FAILURE_RETRY(count == 1 ? pread(fd, parts->iov_base, parts->iov_len, (off_t)offset)
                                      : preadv(fd, parts, count, (off_t)offset));
    return done < 0 ? -errno : done;
}

static ssize_t posix_write(struct io_file *file, uint64_t offset, const struct iovec *parts,
                           int count) {
    const int fd = file_fd(file);
    const ssize_t done =
        TEMP_FAILURE_RETRY(count == 1 ? pwrite(fd, parts->iov_base, parts->iov_len, (off_t)offset)
                                      : pwritev(fd, parts, count, (off_t)offset));
    return done < 0 ? -errno : done;
}

static int posix_sync(struct io_file *file) {
    return status_of(TEMP_FAILURE_RETRY(fdatasync(file_fd(file))));
}

static int posix_size(struct io_file *file, uint64_t *size_bytes) {
    struct stat attributes;
    if (fstat(file_fd(file), &attributes) != 0) {
        return -errno;
    }
    *size_bytes = (uint64_t)attributes.st_size;
    return 0;
}

static int posix_truncate(struct io_file *file, uint64_t size_bytes) {
    return status_of(TEMP_FAILURE_RETRY(ftruncate(file_fd(file), (off_t)size_bytes)));
}

static int posix_allocate(struct io_file *file, uint64_t size_bytes) {
    return status_of(TEMP_FAILURE_RETRY(fallocate(file_fd(file), 0, 0, (off_t)size_bytes)));
}

/* Neither call awaits completion or consumes a write error, so the next sync still reports it. */
static void posix_hint(struct io_file *file, enum io_hint hint, uint64_t offset,
                       uint64_t size_bytes) {
    if (hint == IO_HINT_START_WRITEBACK) {
        (void)sync_file_range(file_fd(file), (off_t)offset, (off_t)size_bytes,
                              SYNC_FILE_RANGE_WRITE);
    } else {
        (void)posix_fadvise(file_fd(file), (off_t)offset, (off_t)size_bytes, POSIX_FADV_DONTNEED);
    }
}

/* A new store is durable only once its own name is. */
static int sync_parent(int fd) {
    const int parent = openat(fd, "..", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    const int status = status_of(parent < 0 ? syncfs(fd) : TEMP_FAILURE_RETRY(fsync(parent)));
    if (parent >= 0) {
        (void)close(parent);
    }
    return status;
}

static int posix_claim(struct io *io) {
    const int status = status_of(fchmod(directory_fd(io), 0700));
    /* Some disks have no modes, and a shared directory may be someone else's: files are 0600. */
    return status < 0 && status != -EPERM ? status : sync_parent(directory_fd(io));
}

static const struct io_ops posix_ops = {
    .claim = posix_claim,
    .open = posix_open,
    .remove = posix_remove,
    .rename = posix_rename,
    .list = posix_list,
    .sync_directory = posix_sync_directory,
    .space = posix_space,
    .release = posix_release,
    .read = posix_read,
    .write = posix_write,
    .sync = posix_sync,
    .size = posix_size,
    .truncate = posix_truncate,
    .allocate = posix_allocate,
    .hint = posix_hint,
    .close = posix_close,
};

int io_posix_open(const char *path, bool create, uint64_t lock_wait_ms, struct io **io) {
    *io = NULL;
    if (create && mkdir(path, 0700) != 0 && errno != EEXIST) {
        return error_system(-errno, "cannot create the store's directory");
    }
    struct posix_io *opened = malloc(sizeof *opened);
    if (opened == NULL) {
        return error_no_memory();
    }
    opened->base.ops = &posix_ops;
    opened->fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (opened->fd < 0) {
        const int status = error_system(-errno, "cannot open the store");
        free(opened);
        return status;
    }
    const int status = directory_lock(opened->fd, lock_wait_ms);
    if (status < 0) {
        posix_release(&opened->base);
        return status;
    }
    *io = &opened->base;
    return 0;
}
