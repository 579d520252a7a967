/* The options behind the opaque handle. Tests may set the fields that have no public setter. */
#ifndef DB_OPTIONS_H
#define DB_OPTIONS_H

#include "base/io.h"

struct mt_options {
    enum mt_mode mode;
    enum mt_index index;
    size_t memtable_bytes;
    size_t cache_bytes;
    size_t open_files;
    uint64_t sync_interval_ms;
    uint64_t lock_wait_ms;
    bool compression;
    mt_log_fn *log;
    void *log_context;
    char application[MT_NAME_SIZE_MAX + 1];

    /* Used in place of the directory that mt_open() names. Each mt_open() that fails and each
     * mt_close() releases it once. */
    struct io *io;
    /* Starts no thread: writers flush and compact themselves and nothing syncs by the clock, so the
     * same operations always make the same I/O calls. For use from one thread. */
    bool single_threaded;
    /* A batch that outgrows this is built as tables. */
    size_t batch_memory_bytes;
};

struct mt_options options_default(void);

#endif
