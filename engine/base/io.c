#include "base/io.h"

#include <stdio.h>

#include "base/error.h"

static int explain(int status, const char *action, const char *name) {
    if (status >= 0) {
        return 0;
    }
    error_system(status, "cannot %s %s", action, name);
    return status == -EDQUOT ? -ENOSPC : status; /* to the store, a full quota is a full disk */
}

int io_claim(struct io *io) {
    return explain(io->ops->claim(io), "prepare", "the store's directory");
}

int io_open(struct io *io, const char *name, enum io_mode mode, struct io_file **file) {
    *file = NULL;
    const int status = io->ops->open(io, name, mode, file);
    if (status < 0) {
        return explain(status, mode == IO_CREATE ? "create" : "open", name);
    }
    (*file)->ops = io->ops;
    (void)snprintf((*file)->name, sizeof(*file)->name, "%s", name);
    return 0;
}

int io_remove(struct io *io, const char *name) {
    return explain(io->ops->remove(io, name), "remove", name);
}

int io_rename(struct io *io, const char *from, const char *to) {
    return explain(io->ops->rename(io, from, to), "rename", from);
}

int io_list(struct io *io, io_visit_fn *visit, void *context) {
    return explain(io->ops->list(io, visit, context), "list", "the store's directory");
}

int io_sync_directory(struct io *io) {
    return explain(io->ops->sync_directory(io), "sync", "the store's directory");
}

int io_space(struct io *io, struct io_space *space) {
    return explain(io->ops->space(io, space), "measure", "the store's disk");
}

void io_release(struct io *io) {
    if (io != NULL) {
        io->ops->release(io);
    }
}

/* Drops `done` bytes, and any empty parts, from the front. Returns how many parts are left. */
static int advance(struct iovec **parts, int count, size_t done) {
    for (; count > 0 && done >= (*parts)->iov_len; count--, (*parts)++) {
        done -= (*parts)->iov_len;
    }
    if (count > 0) {
        (*parts)->iov_base = (char *)(*parts)->iov_base + done;
        (*parts)->iov_len -= done;
    }
    return count;
}

int io_read_parts(struct io_file *file, uint64_t offset, struct iovec *parts, int count) {
    for (count = advance(&parts, count, 0); count > 0;) {
        const ssize_t done = file->ops->read(file, offset, parts, count);
        if (done < 0) {
            return explain((int)done, "read", file->name);
        }
        if (done == 0) {
            return error_damage(file->name, offset, "the file ends early");
        }
        offset += (uint64_t)done;
        count = advance(&parts, count, (size_t)done);
    }
    return 0;
}

int io_write_parts(struct io_file *file, uint64_t offset, struct iovec *parts, int count) {
    for (count = advance(&parts, count, 0); count > 0;) {
        const ssize_t done = file->ops->write(file, offset, parts, count);
        if (done <= 0) {
            return explain(done == 0 ? -ENOSPC : (int)done, "write", file->name);
        }
        offset += (uint64_t)done;
        count = advance(&parts, count, (size_t)done);
    }
    return 0;
}

int io_read(struct io_file *file, uint64_t offset, void *buffer, size_t size) {
    struct iovec part = {buffer, size};
    return io_read_parts(file, offset, &part, 1);
}

int io_write(struct io_file *file, uint64_t offset, const void *bytes, size_t size) {
    struct iovec part = io_part(bytes, size);
    return io_write_parts(file, offset, &part, 1);
}

int io_sync(struct io_file *file) {
    const int status = file->ops->sync(file);
    if (status < 0) {
        /* Linux keeps the pages that it failed to write, marked clean. The next recovery would read
         * them, sync them with success, and build on data that is not on the disk. */
        io_hint(file, IO_HINT_FORGET, 0, 0);
    }
    return explain(status, "sync", file->name);
}

int io_size(struct io_file *file, uint64_t *size_bytes) {
    return explain(file->ops->size(file, size_bytes), "measure", file->name);
}

int io_truncate(struct io_file *file, uint64_t size_bytes) {
    return explain(file->ops->truncate(file, size_bytes), "truncate", file->name);
}

int io_allocate(struct io_file *file, uint64_t size_bytes) {
    return explain(file->ops->allocate(file, size_bytes), "allocate", file->name);
}

void io_hint(struct io_file *file, enum io_hint hint, uint64_t offset, uint64_t size_bytes) {
    file->ops->hint(file, hint, offset, size_bytes);
}

void io_close(struct io_file *file) {
    if (file != NULL) {
        file->ops->close(file);
    }
}
