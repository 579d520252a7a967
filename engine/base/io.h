/*
 * The one interface between the engine and the disk: a locked, flat directory of files.
 *
 * What the engine assumes of a crash: bytes are durable once their file is synced, and a name
 * (made, renamed or removed) once the directory is. Until then each may be lost, in any order. A
 * rename is atomic, and a write never harms bytes outside its own range.
 */
#ifndef BASE_IO_H
#define BASE_IO_H

#include <sys/types.h>
#include <sys/uio.h>

#include "memtable.h"

enum { IO_NAME_SIZE = 32, IO_PARTS_MAX = 1024 };

enum io_mode { IO_READ, IO_UPDATE, IO_CREATE /* empty, whether or not it existed */ };
enum io_hint {
    IO_HINT_START_WRITEBACK,
    IO_HINT_NOT_WANTED, /* nobody will read the range soon */
    IO_HINT_FORGET /* drop the whole file's cached pages, so that reads show what is on the disk */
};

struct io_space {
    uint64_t total_bytes;
    uint64_t free_bytes;
};

/* These two are the first members of an implementation's own structures. */
struct io {
    const struct io_ops *ops;
};

struct io_file {
    const struct io_ops *ops;
    char name[IO_NAME_SIZE]; /* for messages; io_open() fills both fields */
};

typedef int io_visit_fn(void *context, const char *name);

/* Implementations are thread-safe, return negative errno values and set no message. */
struct io_ops {
    /* Readies the directory for a new store: private, and durable under its own name. */
    int (*claim)(struct io *io);
    int (*open)(struct io *io, const char *name, enum io_mode mode, struct io_file **file);
    int (*remove)(struct io *io, const char *name);
    int (*rename)(struct io *io, const char *from, const char *to);
    /* Stops at the first result of `visit` other than 0, and returns it. */
    int (*list)(struct io *io, io_visit_fn *visit, void *context);
    int (*sync_directory)(struct io *io);
    int (*space)(struct io *io, struct io_space *space);
    void (*release)(struct io *io);

    /* As preadv and pwritev: they may move fewer bytes than asked. */
    ssize_t (*read)(struct io_file *file, uint64_t offset, const struct iovec *parts, int count);
    ssize_t (*write)(struct io_file *file, uint64_t offset, const struct iovec *parts, int count);
    int (*sync)(struct io_file *file);
    int (*size)(struct io_file *file, uint64_t *size_bytes);
    int (*truncate)(struct io_file *file, uint64_t size_bytes);
    /* Extends the file with zeros and claims their space. May fail with -EOPNOTSUPP. */
    int (*allocate)(struct io_file *file, uint64_t size_bytes);
    void (*hint)(struct io_file *file, enum io_hint hint, uint64_t offset, uint64_t size_bytes);
    void (*close)(struct io_file *file);
};

/* The real disk. Makes the directory (mode 0700) if asked, and locks it until io_release(). */
int io_posix_open(const char *path, bool create, uint64_t lock_wait_ms, struct io **io);

/* The engine calls these. They finish short transfers and name the file in their messages. */
int io_claim(struct io *io);
int io_open(struct io *io, const char *name, enum io_mode mode, struct io_file **file);
int io_remove(struct io *io, const char *name);
int io_rename(struct io *io, const char *from, const char *to);
int io_list(struct io *io, io_visit_fn *visit, void *context);
int io_sync_directory(struct io *io);
int io_space(struct io *io, struct io_space *space);
void io_release(struct io *io);

/* The end of the file inside the range is damage (-EIO). The `parts` forms use up their array. */
int io_read(struct io_file *file, uint64_t offset, void *buffer, size_t size);
int io_read_parts(struct io_file *file, uint64_t offset, struct iovec *parts, int count);
int io_write(struct io_file *file, uint64_t offset, const void *bytes, size_t size);
int io_write_parts(struct io_file *file, uint64_t offset, struct iovec *parts, int count);
int io_sync(struct io_file *file);
int io_size(struct io_file *file, uint64_t *size_bytes);
int io_truncate(struct io_file *file, uint64_t size_bytes);
int io_allocate(struct io_file *file, uint64_t size_bytes);
void io_hint(struct io_file *file, enum io_hint hint, uint64_t offset, uint64_t size_bytes);
void io_close(struct io_file *file);

/* struct iovec has no const form. */
static inline struct iovec io_part(const void *bytes, size_t size) {
    const union {
        const void *readable;
        void *writable;
    } pointer = {bytes};
    return (struct iovec){pointer.writable, size};
}

#endif
