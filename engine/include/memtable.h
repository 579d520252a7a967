/*
 * libmemtable: an ordered key-value store that keeps every version.
 *
 * Each committed batch gets the next sequence number, starting at 1, and the store can be read as
 * it stood at any retained number. Number 0 is the empty store. Keys and values are any bytes.
 *
 * Errors. A function that can fail returns a negative errno value and leaves a sentence for
 * mt_error_message(). These have a fixed meaning:
 *   -EIO     damaged data, or the disk failed    -ESTALE  that number was pruned
 *   -ENOSPC  the disk is full; nothing changed   -ERANGE  that number is in the future
 *   -EROFS   opened read-only, or turned so by a failed sync
 *
 * Threads. An mt_db may be used from any number of threads at once, except for mt_close(). Every
 * other object belongs to one thread at a time. Do not use a store across fork().
 *
 * Ownership. The library copies what it keeps, so arguments need only outlive the call. Free
 * batches, values, iterators and snapshots before closing their store. Every function that frees
 * or closes accepts NULL.
 */
#ifndef MEMTABLE_H
#define MEMTABLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define MT_API __attribute__((visibility("default")))
#define MT_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

/* Stands for the newest sequence number wherever one is taken. */
#define MT_NOW UINT64_MAX
#define MT_KEY_SIZE_MAX (UINT32_C(1) << 20)
#define MT_VALUE_SIZE_MAX UINT32_MAX
#define MT_NAME_SIZE_MAX 255

typedef struct mt_options mt_options;
typedef struct mt_db mt_db;
typedef struct mt_batch mt_batch;
typedef struct mt_value mt_value;
typedef struct mt_iter mt_iter;
typedef struct mt_snapshot mt_snapshot;
typedef struct mt_dump_reader mt_dump_reader;
typedef struct mt_dump_writer mt_dump_writer;

/* Borrowed bytes. `data` may be NULL when `size` is 0. */
typedef struct mt_slice {
    const void *data;
    size_t size;
} mt_slice;

/* Told how far long work has come. A negative errno value from `report` cancels the work. */
typedef struct mt_progress {
    int (*report)(void *context, uint64_t done, uint64_t total);
    void *context;
} mt_progress;

MT_API const char *mt_version(void);

/* ---- Errors ---- */

/* The calling thread's last failure. Valid until its next call into the library. */
MT_API const char *mt_error_message(void);
/* Lets a callback or a layer above fail as the library does. Both return `code`. */
MT_API int mt_error_set(int code, const char *format, ...) MT_PRINTF(2);
/* Puts "context: " before the current message. */
MT_API int mt_error_wrap(int code, const char *format, ...) MT_PRINTF(2);

/* ---- Options ---- */

enum mt_option {
    MT_OPTION_MODE = 0,             /* an mt_mode; MT_MODE_CREATE */
    MT_OPTION_MEMTABLE_SIZE = 1,    /* bytes, 4 KiB to 2 GiB; 64 MiB */
    MT_OPTION_INDEX = 2,            /* an mt_index; MT_INDEX_ART */
    MT_OPTION_CACHE_SIZE = 3,       /* bytes of block cache; 64 MiB */
    MT_OPTION_SYNC_INTERVAL_MS = 4, /* longest wait for a background sync, 0 for none; 1000 */
    MT_OPTION_OPEN_FILES = 5,       /* descriptors kept open for reading, at least 4; 256 */
    MT_OPTION_LOCK_WAIT_MS = 6,     /* how long to wait for another owner to leave; 0 */
    MT_OPTION_COMPRESSION = 7       /* 0 or 1; 1 */
};

enum mt_mode {
    MT_MODE_CREATE = 0,    /* read and write; makes the store if it is missing or empty */
    MT_MODE_EXISTING = 1,  /* read and write */
    MT_MODE_READ_ONLY = 2, /* never writes to the directory */
    /* Read-only, and opens what the other modes refuse: it stops at damage in the WAL and does
     * without a damaged manifest. Whatever it gave up is logged as an error. */
    MT_MODE_SALVAGE = 3
};

enum mt_index { MT_INDEX_ART = 0, MT_INDEX_SKIPLIST = 1 };
enum mt_log_level { MT_LOG_INFO = 0, MT_LOG_WARNING = 1, MT_LOG_ERROR = 2 };

/* Called from any thread, possibly with the store's locks held: it must not call the store. */
typedef void mt_log_fn(void *context, enum mt_log_level level, const char *message);

MT_API int mt_options_new(mt_options **options);
MT_API void mt_options_free(mt_options *options);
MT_API int mt_options_set(mt_options *options, enum mt_option option, uint64_t value);
/* Receives damage found by any read, failures of background work, and notes on recovery. */
MT_API void mt_options_set_logger(mt_options *options, mt_log_fn *log, void *context);
/* Names the layout of the keys. A new store records it; a store with another name is refused with
 * -ENOTSUP. Without a name, any store opens. */
MT_API int mt_options_set_application(mt_options *options, const char *name);

/* ---- Stores ---- */

/* Locks and recovers the store in directory `path`. `options` may be NULL. Refusals, which change
 * nothing: -EBUSY in use, -ENOENT no store, -ENOTEMPTY holds something else, -ENOTSUP newer format,
 * -EIO damaged. */
MT_API int mt_open(const char *path, const mt_options *options, mt_db **db);
/* Makes everything durable and unlocks the store. Frees `db` even when it fails. */
MT_API int mt_close(mt_db *db);

/* True if the directory has a store's manifest, of any format. Only its magic is read and no lock
 * is taken, so false may also mean a store that needs MT_MODE_SALVAGE. */
MT_API bool mt_is_store(const char *path);

MT_API uint64_t mt_last_seq(const mt_db *db);
/* The retention floor: every number from it to the last is readable. */
MT_API uint64_t mt_oldest_seq(mt_db *db);
/* 0 if `seq` is at or above the floor or pinned; otherwise -ESTALE or -ERANGE. */
MT_API int mt_check_seq(mt_db *db, uint64_t seq);
/* When the store was made, in nanoseconds since 1970. */
MT_API int64_t mt_created_ns(const mt_db *db);

/* ---- Writing ----
 * A write that has returned survives the death of the process. It survives power loss after a
 * sync. A write that failed with anything but -ENOSPC may still appear after a reopen, whole. */

enum mt_batch_flags {
    MT_BATCH_SYNC = 1, /* durable before the commit returns */
    /* May use the space kept back on a full disk; meant for small batches of deletes. */
    MT_BATCH_USE_RESERVE = 2
};

MT_API int mt_put(mt_db *db, mt_slice key, mt_slice value);
MT_API int mt_delete(mt_db *db, mt_slice key);

/* A batch commits whole or not at all, and its last write of a key wins. It may be larger than
 * memory. Once adding to it has failed, so does its commit: checking the commit alone is enough. */
MT_API int mt_batch_new(mt_db *db, unsigned flags, mt_batch **batch);
MT_API void mt_batch_free(mt_batch *batch);
MT_API int mt_batch_put(mt_batch *batch, mt_slice key, mt_slice value);
MT_API int mt_batch_delete(mt_batch *batch, mt_slice key);
/* Puts `size` bytes of a value of the same store, from `offset`. Bytes in the value log are shared,
 * not copied: all values over 8 KiB, and after a flush all over 256 bytes. */
MT_API int mt_batch_put_part(mt_batch *batch, mt_slice key, const mt_value *value, size_t offset,
                             size_t size);
/* Leaves the batch empty and reusable, also on failure. `seq`, if not NULL, gets the batch's
 * number. An empty batch takes none and reports the last. */
MT_API int mt_batch_commit(mt_batch *batch, uint64_t *seq);

/* Makes every write that has returned durable. Concurrent calls share one sync. After one failure
 * all later calls fail too, and the store is read-only until it is reopened. */
MT_API int mt_sync(mt_db *db);

/* ---- Reading ---- */

enum mt_outcome { MT_ABSENT = 0, MT_FOUND = 1, MT_DELETED = 2 };

/* Finds the newest version of `key` not after `seq`. Returns an mt_outcome or an error. With
 * MT_FOUND the caller owns `*value`; otherwise it is NULL. */
MT_API int mt_get(mt_db *db, uint64_t seq, mt_slice key, mt_value **value);
/* The same, but a deleted key is MT_ABSENT, so a read of the present never has to open history. */
MT_API int mt_get_live(mt_db *db, uint64_t seq, mt_slice key, mt_value **value);

/* A large value is read from disk only when its bytes are asked for. It stays readable whatever is
 * pruned meanwhile, and holds the memory and files it needs, so do not keep it for long. */
MT_API size_t mt_value_size(const mt_value *value);
/* The number of the batch that wrote it. */
MT_API uint64_t mt_value_seq(const mt_value *value);
/* All of its bytes, owned by the value. */
MT_API int mt_value_bytes(mt_value *value, mt_slice *bytes);
/* Copies exactly `size` bytes from `offset`, reading no more than it must. */
MT_API int mt_value_read(const mt_value *value, size_t offset, void *buffer, size_t size);
/* True if both are known to be equal without reading the disk. False says nothing. */
MT_API bool mt_value_known_equal(const mt_value *a, const mt_value *b);
MT_API void mt_value_free(mt_value *value);

enum mt_iter_flags {
    /* Also stop at deleted keys. One deleted at or below the floor may be missing, or show the
     * number of an earlier deletion. */
    MT_ITER_TOMBSTONES = 1,
    /* Stop at every stored version not after `seq`, tombstones too, newest first within a key.
     * Below the floor, versions that no retained number can see may be missing. */
    MT_ITER_VERSIONS = 2
};

/* Iterates over the keys in [lower, upper) as they stood at `seq`. A NULL bound is open. Later
 * writes and prunes do not disturb it; it holds the memory and files it needs until it is closed.
 * Give bounds where you can: they stop a search from wading through deleted keys beyond them. */
MT_API int mt_iter_open(mt_db *db, uint64_t seq, unsigned flags, const mt_slice *lower,
                        const mt_slice *upper, mt_iter **iter);
MT_API void mt_iter_close(mt_iter *iter);

/* Each move returns 1 at an entry, 0 past either end, or an error. After 0 or an error, next and
 * prev return 0 until first, last or a seek. */
MT_API int mt_iter_first(mt_iter *iter);
MT_API int mt_iter_last(mt_iter *iter);
/* Moves to the first key not before `key`. */
MT_API int mt_iter_seek(mt_iter *iter, mt_slice key);
/* With MT_ITER_VERSIONS: moves to the newest version of `key` not after `seq`, or what follows. */
MT_API int mt_iter_seek_version(mt_iter *iter, mt_slice key, uint64_t seq);
MT_API int mt_iter_next(mt_iter *iter);
MT_API int mt_iter_prev(mt_iter *iter);

/* The current entry, owned by the iterator and valid until it moves. */
MT_API mt_slice mt_iter_key(const mt_iter *iter);
MT_API uint64_t mt_iter_seq(const mt_iter *iter);
/* NULL at a tombstone. */
MT_API mt_value *mt_iter_value(mt_iter *iter);

/* ---- Retention ----
 * Nothing is dropped until mt_prune() raises the floor. Pins and open snapshots survive it. */

/* Keeps a number readable until closed. Cheap enough to take for each group of reads. */
MT_API int mt_snapshot_open(mt_db *db, uint64_t seq, mt_snapshot **snapshot);
MT_API uint64_t mt_snapshot_seq(const mt_snapshot *snapshot);
MT_API void mt_snapshot_close(mt_snapshot *snapshot);

/* A pin is a named snapshot that is stored. Setting and dropping one is durable on return and takes
 * no sequence number. A name in use is -EEXIST; an unknown one is -ENOENT. */
MT_API int mt_pin(mt_db *db, const char *name, uint64_t seq);
MT_API int mt_unpin(mt_db *db, const char *name);
MT_API int mt_pin_find(mt_db *db, const char *name, uint64_t *seq);
/* Visits the pins in name order. `visit` may call the store; a result other than 0 ends the walk
 * and is returned. */
MT_API int mt_pin_walk(mt_db *db, int (*visit)(void *context, const char *name, uint64_t seq),
                       void *context);

/* Raises the floor to `floor` (never lowers it), drops the versions that no retained number can
 * see, and returns once their space is free. Reads and writes go on meanwhile. It works on a full
 * disk. Its time follows the number of versions stored. `progress` may be NULL, here and below. */
MT_API int mt_prune(mt_db *db, uint64_t floor, const mt_progress *progress);
/* About how many bytes mt_prune() would free. Changes nothing. */
MT_API int mt_prune_estimate(mt_db *db, uint64_t floor, uint64_t *freed_bytes);

/* Returns 1 to erase this version, 0 to keep it, or an error. `value` is borrowed. It may read the
 * store but not change it. */
typedef int mt_erase_fn(void *context, mt_slice key, uint64_t seq, mt_value *value);
/* Turns the chosen versions into tombstones, all at once and under pins too, and returns once their
 * bytes are in none of the store's files, except where another version shares them. It covers the
 * batches committed before the call. Fails with -EBUSY if an unfinished batch or a long-lived value
 * or iterator keeps such a file in use; call it again later. */
MT_API int mt_erase(mt_db *db, mt_erase_fn *choose, void *context, const mt_progress *progress);

/* ---- Upkeep and inspection ---- */

/* Writes the memtables to tables. */
MT_API int mt_flush(mt_db *db);
/* Flushes, merges the live tables into one run and history into another, and collects garbage. */
MT_API int mt_compact(mt_db *db, const mt_progress *progress);
/* Waits until background work has nothing left to do. */
MT_API int mt_settle(mt_db *db);

/* New fields are only ever added at the end. Counts of events start at 0 with each open. */
typedef struct mt_stats {
    uint64_t last_seq, durable_seq, oldest_seq, pins;
    uint64_t memtable_bytes, memtable_entries; /* active and frozen together */
    uint64_t memtables_waiting, memtables_flushing;
    uint64_t wal_segments, wal_bytes;
    uint64_t live_runs, live_tables, live_table_bytes;
    uint64_t history_runs, history_tables, history_table_bytes;
    uint64_t value_segments, value_bytes, value_dead_bytes;
    uint64_t cache_bytes;
    uint64_t flushes, compactions, syncs;
    uint64_t stalls, stall_ns;
    uint64_t errors;     /* damage found and background failures */
    uint64_t failed;     /* 1 once a failure has turned the store read-only */
    uint64_t disk_bytes; /* size of the disk under the store; 0 if it could not be measured */
    uint64_t free_bytes; /* what ordinary writes may still use of it */
    char last_error[512];
} mt_stats;

/* Pass sizeof(mt_stats), so that a program built against an older header keeps working. */
MT_API void mt_get_stats(mt_db *db, mt_stats *stats, size_t stats_size);

/* Splits the store's bytes on disk into what the present needs and the rest. It scans the live
 * keys, so its time follows their number. */
MT_API int mt_measure(mt_db *db, uint64_t *live_bytes, uint64_t *history_bytes);

/* Visits each version in the memtables in comparator order: the active one (0) first, then the
 * frozen ones from new to old. `value` is borrowed, and NULL for a tombstone. `visit` may read the
 * store; a result other than 0 ends the walk and is returned. */
typedef int mt_version_fn(void *context, unsigned memtable, mt_slice key, uint64_t seq,
                          mt_value *value);
MT_API int mt_walk_memtables(mt_db *db, mt_version_fn *visit, void *context);

/* `key` and `seq` name the version whose value is damaged. `key` is NULL for other damage. */
typedef void mt_damage_fn(void *context, const char *message, const mt_slice *key, uint64_t seq);
/* Verifies every checksum, the order of every table and every value pointer. Returns 0 if all is
 * well, 1 if it reported damage, or an error if it could not finish. */
MT_API int mt_check(mt_db *db, mt_damage_fn *report, void *context, const mt_progress *progress);

/* ---- MMT1 dumps ---- */

/* Fills up to `size` bytes and sets `*filled`, which is 0 only at the end. Returns 0 or an error.
 */
typedef int mt_read_fn(void *context, void *buffer, size_t size, size_t *filled);
/* Takes all `size` bytes. Returns 0 or an error. */
typedef int mt_write_fn(void *context, const void *bytes, size_t size);

enum mt_dump_flags { MT_DUMP_LIVE = 1 /* leave tombstones out */ };

/* The newest version of each key at `seq`. */
MT_API int mt_dump(mt_db *db, uint64_t seq, unsigned flags, mt_write_fn *write, void *context);
MT_API int mt_dump_size(mt_db *db, uint64_t seq, unsigned flags, uint64_t *size_bytes);
/* Applies a dump as one batch. A bad dump is -EBADMSG, with cause and offset in the message, and
 * changes nothing. `seq` may be NULL. */
MT_API int mt_load(mt_db *db, mt_read_fn *read, void *context, uint64_t *seq);

typedef struct mt_dump_entry {
    mt_slice key;
    uint32_t value_size;
    bool deleted;
} mt_dump_entry;

/* Streams a dump without a store. Memory follows the bytes read, never the sizes claimed. */
MT_API int mt_dump_reader_open(mt_read_fn *read, void *context, mt_dump_reader **reader);
/* Refuses a longer key as soon as its size is read, which bounds the memory used. */
MT_API void mt_dump_reader_limit_keys(mt_dump_reader *reader, uint32_t key_size_max);
/* Returns 1 with an entry whose key is valid until the next one, or 0 at a correct end. Skips what
 * was not read of the previous value. */
MT_API int mt_dump_reader_next(mt_dump_reader *reader, mt_dump_entry *entry);
/* Reads exactly the next `size` bytes of the current value. */
MT_API int mt_dump_reader_value(mt_dump_reader *reader, void *buffer, size_t size);
MT_API void mt_dump_reader_close(mt_dump_reader *reader);

/* Writes `count` entries in ascending key order, each followed by its value in any pieces. */
MT_API int mt_dump_writer_open(mt_write_fn *write, void *context, uint32_t count,
                               mt_dump_writer **writer);
MT_API int mt_dump_writer_next(mt_dump_writer *writer, const mt_dump_entry *entry);
MT_API int mt_dump_writer_value(mt_dump_writer *writer, const void *bytes, size_t size);
/* Writes what is buffered. Fails unless all that was announced was given. */
MT_API int mt_dump_writer_finish(mt_dump_writer *writer);
MT_API void mt_dump_writer_close(mt_dump_writer *writer);

#ifdef __cplusplus
}
#endif

#endif
