/* The I/O interface on a simulated disk. Each call passes the observer and the fault in
 * begin_call(), and then runs under the disk's mutex. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/units.h"
#include "fault/sim/disk_state.h"
#include "fault/sim/memory.h"

/* What begin_call() returns beside 0 and errors. */
enum { CALL_PARTIAL = 1, CALL_OMITTED = 2 };

struct sim_file {
    struct io_file base;
    struct sim_disk *disk;
    struct sim_inode *inode;
    bool writable;
};

static int meet_fault(struct sim_disk *disk, enum sim_call call, const char *name) {
    struct sim_fault *fault = &disk->fault;
    if ((fault->calls & call) == 0 || (fault->name != NULL && strstr(name, fault->name) == NULL)) {
        return 0;
    }
    if (fault->skip > 0) {
        fault->skip--;
        return 0;
    }
    disk->fault_hits++;
    const bool partial = fault->partial && (call == SIM_READ || call == SIM_WRITE);
    if (partial && fault->error < 0) {
        fault->partial = false;
    } else if (!fault->lasting) {
        fault->calls = 0;
    }
    return partial ? CALL_PARTIAL : fault->error;
}

/* Returns with the mutex held. */
static int begin_call(struct sim_disk *disk, enum sim_call call, const char *name) {
    bool wanted = true;
    pthread_mutex_lock(&disk->mutex);
    sim_observer_fn *observe = disk->observe;
    if (observe != NULL) {
        void *context = disk->observer_context;
        pthread_mutex_unlock(&disk->mutex);
        wanted = observe(context, call, name);
        pthread_mutex_lock(&disk->mutex);
    }
    return wanted || (call & SIM_ANY_SYNC) == 0 ? meet_fault(disk, call, name) : CALL_OMITTED;
}

static int begin_file_call(struct sim_file *file, enum sim_call call) {
    const int status = begin_call(file->disk, call, file->base.name);
    return !file->writable && (call & SIM_ANY_CHANGE & ~SIM_SYNC) != 0 ? -EBADF : status;
}

static int end_call(struct sim_disk *disk, int status) {
    pthread_mutex_unlock(&disk->mutex);
    return MIN(status, 0);
}

static uint64_t free_pages(const struct sim_disk *disk) {
    return subtract_or_zero(disk->capacity_bytes / SIM_PAGE_SIZE,
                            sim_directory_used_pages(&disk->directory));
}

static int sim_claim(struct io *io) {
    struct sim_disk *disk = (struct sim_disk *)io;
    const int status = begin_call(disk, SIM_CLAIM, "");
    disk->directory.claimed |= status == 0;
    return end_call(disk, status);
}

static int sim_open(struct io *io, const char *name, enum io_mode mode, struct io_file **file) {
    struct sim_disk *disk = (struct sim_disk *)io;
    const int status = begin_call(disk, mode == IO_CREATE ? SIM_CREATE : SIM_OPEN, name);
    if (status < 0) {
        return end_call(disk, status);
    }
    struct sim_inode *inode = mode == IO_CREATE ? sim_directory_create(&disk->directory, name)
                                                : sim_directory_find(&disk->directory, name);
    if (inode == NULL) {
        return end_call(disk, -ENOENT);
    }
    const struct sim_file opened = {.disk = disk, .inode = inode, .writable = mode != IO_READ};
    *file = sim_duplicate(&opened, sizeof opened);
    inode->users++;
    disk->open_files++;
    return end_call(disk, 0);
}

static int sim_remove(struct io *io, const char *name) {
    struct sim_disk *disk = (struct sim_disk *)io;
    const int status = begin_call(disk, SIM_REMOVE, name);
    return end_call(disk, status < 0 ? status : sim_directory_remove(&disk->directory, name));
}

static int sim_rename(struct io *io, const char *from, const char *to) {
    struct sim_disk *disk = (struct sim_disk *)io;
    const int status = begin_call(disk, SIM_RENAME, from);
    return end_call(disk, status < 0 ? status : sim_directory_rename(&disk->directory, from, to));
}

static int sim_list(struct io *io, io_visit_fn *visit, void *context) {
    struct sim_disk *disk = (struct sim_disk *)io;
    int status = begin_call(disk, SIM_LIST, "");
    const size_t count = disk->directory.cached.count;
    struct sim_link *links = sim_duplicate(disk->directory.cached.items, count * sizeof *links);
    status = end_call(disk, status);
    for (size_t index = count; status == 0 && index-- > 0;) {
        status = visit(context, links[index].name);
    }
    free(links);
    return status;
}

static int sim_sync_directory(struct io *io) {
    struct sim_disk *disk = (struct sim_disk *)io;
    const int status = begin_call(disk, SIM_SYNC_DIRECTORY, "");
    if (status == 0) {
        sim_directory_sync(&disk->directory);
    }
    return end_call(disk, status);
}

static int sim_space(struct io *io, struct io_space *space) {
    struct sim_disk *disk = (struct sim_disk *)io;
    const int status = begin_call(disk, SIM_SPACE, "");
    if (status == 0) {
        *space = (struct io_space){disk->capacity_bytes, free_pages(disk) * SIM_PAGE_SIZE};
    }
    return end_call(disk, status);
}

static void sim_release(struct io *io) {
    (void)io;
}

/* Moves the parts' bytes between memory and the file, as far as there is data or room. */
static ssize_t transfer(struct sim_file *file, enum sim_call call, uint64_t offset,
                        const struct iovec *parts, int count) {
    const int status = begin_file_call(file, call);
    if (status < 0 || count > IO_PARTS_MAX) {
        return end_call(file->disk, status < 0 ? status : -EINVAL);
    }
    size_t wanted = 0;
    for (int index = 0; index < count; index++) {
        wanted += parts[index].iov_len;
    }
    wanted = status == CALL_PARTIAL ? (wanted + 1) / 2 : wanted;
    const struct sim_content *content = &file->inode->cached;
    const size_t size = call == SIM_READ
                            ? MIN(wanted, subtract_or_zero(content->size_bytes, offset))
                            : sim_content_fit(content, offset, wanted, free_pages(file->disk));
    for (size_t done = 0, piece = 0; done < size; done += piece, parts++) {
        piece = MIN(parts->iov_len, size - done);
        if (call == SIM_READ) {
            sim_content_read(content, offset + done, parts->iov_base, piece);
        } else if (piece > 0) {
            sim_inode_write(file->inode, offset + done, parts->iov_base, piece);
        }
    }
    (void)end_call(file->disk, 0);
    return call == SIM_WRITE && size == 0 && wanted > 0 ? -ENOSPC : (ssize_t)size;
}

static ssize_t sim_read(struct io_file *file, uint64_t offset, const struct iovec *parts,
                        int count) {
    return transfer((struct sim_file *)file, SIM_READ, offset, parts, count);
}

static ssize_t sim_write(struct io_file *file, uint64_t offset, const struct iovec *parts,
                         int count) {
    return transfer((struct sim_file *)file, SIM_WRITE, offset, parts, count);
}

static int sim_sync(struct io_file *base) {
    struct sim_file *file = (struct sim_file *)base;
    const int status = begin_file_call(file, SIM_SYNC);
    if (status == 0) {
        sim_inode_sync(file->inode);
    } else if (status < 0) {
        sim_inode_abandon(file->inode, sim_luck_draw(&file->disk->random));
    }
    return end_call(file->disk, status);
}

static int sim_size(struct io_file *base, uint64_t *size_bytes) {
    struct sim_file *file = (struct sim_file *)base;
    const int status = begin_file_call(file, SIM_SIZE);
    if (status == 0) {
        *size_bytes = file->inode->cached.size_bytes;
    }
    return end_call(file->disk, status);
}

static int sim_truncate(struct io_file *base, uint64_t size_bytes) {
    struct sim_file *file = (struct sim_file *)base;
    const int status = begin_file_call(file, SIM_TRUNCATE);
    if (status == 0) {
        sim_inode_truncate(file->inode, size_bytes);
    }
    return end_call(file->disk, status);
}

/* As on ext4, an allocation that runs out of space keeps what it got. */
static int sim_allocate(struct io_file *base, uint64_t size_bytes) {
    struct sim_file *file = (struct sim_file *)base;
    const int status = begin_file_call(file, SIM_ALLOCATE);
    if (status < 0) {
        return end_call(file->disk, status);
    }
    const size_t size =
        sim_content_fit(&file->inode->cached, 0, size_bytes, free_pages(file->disk));
    sim_inode_write(file->inode, 0, NULL, size);
    return end_call(file->disk, size < size_bytes ? -ENOSPC : 0);
}

static void sim_hint(struct io_file *base, enum io_hint hint, uint64_t offset,
                     uint64_t size_bytes) {
    (void)offset;
    (void)size_bytes;
    struct sim_file *file = (struct sim_file *)base;
    if (hint == IO_HINT_FORGET) {
        pthread_mutex_lock(&file->disk->mutex);
        sim_inode_forget(file->inode);
        pthread_mutex_unlock(&file->disk->mutex);
    }
}

static void sim_close(struct io_file *base) {
    struct sim_file *file = (struct sim_file *)base;
    pthread_mutex_lock(&file->disk->mutex);
    file->inode->users--;
    file->disk->open_files--;
    pthread_mutex_unlock(&file->disk->mutex);
    free(file);
}

const struct io_ops sim_io_ops = {
    .claim = sim_claim,
    .open = sim_open,
    .remove = sim_remove,
    .rename = sim_rename,
    .list = sim_list,
    .sync_directory = sim_sync_directory,
    .space = sim_space,
    .release = sim_release,
    .read = sim_read,
    .write = sim_write,
    .sync = sim_sync,
    .size = sim_size,
    .truncate = sim_truncate,
    .allocate = sim_allocate,
    .hint = sim_hint,
    .close = sim_close,
};
