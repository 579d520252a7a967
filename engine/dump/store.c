/* Dumps of a whole store, and loading one. */
#include <stdlib.h>

#include "base/error.h"
#include "dump/format.h"
#include "dump/reader.h"

/* Values are copied in pieces, so that a huge one takes no more memory than a small one. */
#define PIECE_SIZE MIB

struct dump_totals {
    uint32_t count;
    uint64_t size_bytes;
};

static int open_entries(mt_db *db, uint64_t seq, unsigned flags, mt_iter **iter) {
    if ((flags & ~(unsigned)MT_DUMP_LIVE) != 0) {
        return mt_error_set(-EINVAL, "unknown dump flags %#x", flags);
    }
    const unsigned iter_flags = (flags & MT_DUMP_LIVE) != 0 ? 0 : MT_ITER_TOMBSTONES;
    return mt_iter_open(db, seq, iter_flags, NULL, NULL, iter);
}

static mt_dump_entry current_entry(mt_iter *iter) {
    const mt_value *value = mt_iter_value(iter);
    return (mt_dump_entry){.key = mt_iter_key(iter),
                           .value_size = value == NULL ? 0 : (uint32_t)mt_value_size(value),
                           .deleted = value == NULL};
}

static int measure(mt_iter *iter, struct dump_totals *totals) {
    *totals = (struct dump_totals){.size_bytes = DUMP_HEADER_SIZE};
    int status = mt_iter_first(iter);
    for (; status > 0; status = mt_iter_next(iter)) {
        if (totals->count == UINT32_MAX) {
            return mt_error_set(-EOVERFLOW, "the store has more keys than a dump can hold");
        }
        const mt_dump_entry entry = current_entry(iter);
        totals->count++;
        totals->size_bytes += (uint64_t)DUMP_ENTRY_HEADER_SIZE + entry.key.size + entry.value_size;
    }
    return status;
}

int mt_dump_size(mt_db *db, uint64_t seq, unsigned flags, uint64_t *size_bytes) {
    mt_iter *iter = NULL;
    struct dump_totals totals = {0};
    int status = open_entries(db, seq, flags, &iter);
    if (status == 0) {
        status = measure(iter, &totals);
    }
    mt_iter_close(iter);
    *size_bytes = status < 0 ? 0 : totals.size_bytes;
    return status;
}

static int write_entry(mt_iter *iter, mt_dump_writer *writer, uint8_t *piece) {
    const mt_dump_entry entry = current_entry(iter);
    int status = mt_dump_writer_next(writer, &entry);
    for (size_t done = 0, size = 0; status == 0 && done < entry.value_size; done += size) {
        size = MIN(entry.value_size - done, PIECE_SIZE);
        status = mt_value_read(mt_iter_value(iter), done, piece, size);
        if (status == 0) {
            status = mt_dump_writer_value(writer, piece, size);
        }
    }
    return status;
}

static int write_entries(mt_iter *iter, mt_dump_writer *writer) {
    uint8_t *piece = malloc(PIECE_SIZE);
    if (piece == NULL) {
        return error_no_memory();
    }
    int status = mt_iter_first(iter);
    while (status > 0) {
        status = write_entry(iter, writer, piece);
        if (status == 0) {
            status = mt_iter_next(iter);
        }
    }
    free(piece);
    return status < 0 ? status : mt_dump_writer_finish(writer);
}

/* The count comes first, so there are two passes. One iterator makes them see the same keys. */
int mt_dump(mt_db *db, uint64_t seq, unsigned flags, mt_write_fn *write, void *context) {
    mt_iter *iter = NULL;
    mt_dump_writer *writer = NULL;
    struct dump_totals totals = {0};
    int status = open_entries(db, seq, flags, &iter);
    if (status == 0) {
        status = measure(iter, &totals);
    }
    if (status == 0) {
        status = mt_dump_writer_open(write, context, totals.count, &writer);
    }
    if (status == 0) {
        status = write_entries(iter, writer);
    }
    mt_dump_writer_close(writer);
    mt_iter_close(iter);
    return status;
}

static int add_entry(mt_dump_reader *reader, const mt_dump_entry *entry, struct buffer *value,
                     mt_batch *batch) {
    if (entry->deleted) {
        return mt_batch_delete(batch, entry->key);
    }
    const int status = dump_reader_whole_value(reader, value);
    return status < 0 ? status : mt_batch_put(batch, entry->key, buffer_slice(value));
}

static int add_entries(mt_dump_reader *reader, mt_batch *batch) {
    struct buffer value = {0};
    mt_dump_entry entry;
    int status = mt_dump_reader_next(reader, &entry);
    while (status > 0) {
        status = add_entry(reader, &entry, &value, batch);
        if (status == 0) {
            status = mt_dump_reader_next(reader, &entry);
        }
    }
    buffer_free(&value);
    return status;
}

int mt_load(mt_db *db, mt_read_fn *read, void *context, uint64_t *seq) {
    mt_dump_reader *reader = NULL;
    mt_batch *batch = NULL;
    int status = mt_dump_reader_open(read, context, &reader);
    if (status == 0) {
        mt_dump_reader_limit_keys(reader, MT_KEY_SIZE_MAX);
        status = mt_batch_new(db, 0, &batch);
    }
    if (status == 0) {
        status = add_entries(reader, batch);
    }
    if (status == 0) {
        status = mt_batch_commit(batch, seq);
    }
    mt_batch_free(batch);
    mt_dump_reader_close(reader);
    return status;
}
