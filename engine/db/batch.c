/* Building a batch. Large values go to the value log at once, so a batch holds only small ones. */
#include <stdlib.h>

#include "db/batch_payload.h"
#include "db/large_batch.h"
#include "db/value.h"
#include "db/write.h"

/* A database's page stays in the WAL, so that its commit costs one sync. */
enum { WAL_VALUE_SIZE_MAX = 8192, RECORD_SIZE_USUAL = 480 };

struct mt_batch {
    mt_db *db;
    unsigned flags;
    struct buffer record; /* room for the WAL's header, then the payload */
    struct holder holder;
    struct large_batch large;
    struct saved_error *failure; /* the first, if any; NULL also if saving it failed */
    int failure_code;
};

static bool uses_reserve(const mt_batch *batch) {
    return (batch->flags & MT_BATCH_USE_RESERVE) != 0;
}

static mt_slice payload_of(const mt_batch *batch) {
    const size_t size = batch->record.size == 0 ? 0 : batch->record.size - WAL_HEADER_SIZE;
    return slice_part(buffer_slice(&batch->record), WAL_HEADER_SIZE, size);
}

static void reset(mt_batch *batch) {
    batch->record.size = 0;
    holds_release(&batch->db->holds, &batch->holder);
    large_batch_reset(batch->db, &batch->large);
    free(batch->failure);
    batch->failure = NULL;
    batch->failure_code = 0;
}

static int remember_failure(mt_batch *batch, int status) {
    if (status < 0 && batch->failure_code == 0) {
        batch->failure_code = status;
        batch->failure = malloc(sizeof *batch->failure);
        if (batch->failure != NULL) {
            error_save(batch->failure, status);
        }
    }
    return status;
}

static int earlier_failure(const mt_batch *batch) {
    if (batch->failure_code == 0) {
        return 0;
    }
    return batch->failure != NULL ? error_restore(batch->failure)
                                  : error_system(batch->failure_code, "cannot add to the batch");
}

static int check_addition(const mt_batch *batch, mt_slice key) {
    if (key.size > MT_KEY_SIZE_MAX) {
        return mt_error_set(-EINVAL, "a key of %zu bytes is over the limit of %zu", key.size,
                            (size_t)MT_KEY_SIZE_MAX);
    }
    return earlier_failure(batch);
}

static int spill(mt_batch *batch) {
    const mt_slice payload = payload_of(batch);
    int status = db_check_writable(batch->db);
    /* It is written twice: as a sorted part, and merged with the others. */
    status = status < 0 ? status : space_admit(batch->db, 2 * payload.size, uses_reserve(batch));
    status = status < 0 ? status : large_batch_spill(batch->db, &batch->large, payload);
    batch->record.size = 0;
    return status;
}

static int add(mt_batch *batch, mt_slice key, enum entry_type type, mt_slice value) {
    int status = 0;
    if (batch->record.size == 0) {
        status = buffer_reserve(&batch->record, RECORD_SIZE_USUAL + value.size);
        batch->record.size = status < 0 ? 0 : WAL_HEADER_SIZE;
    }
    const struct entry entry = {.key = key, .type = type, .value = value};
    status = status < 0 ? status : batch_payload_add(&batch->record, &entry);
    const bool too_large = batch->record.size > batch->db->options.batch_memory_bytes;
    return status == 0 && too_large ? spill(batch) : status;
}

static int add_pointer(mt_batch *batch, mt_slice key, const struct value_pointer *pointer) {
    uint8_t encoded[VALUE_POINTER_SIZE_MAX];
    return add(batch, key, ENTRY_POINTER, value_pointer_encode(pointer, encoded));
}

static int append_to_value_log(mt_batch *batch, mt_slice value, struct value_pointer *pointer) {
    mt_db *db = batch->db;
    int status = db_check_writable(db);
    status = status < 0 ? status : space_admit(db, value.size, uses_reserve(batch));
    if (status == 0 && value_log_needs_sync(db->values)) {
        status = db_sync_values(db);
    }
    status = status < 0 ? status : value_log_append(db->values, &batch->holder, value, pointer);
    background_note_value(db);
    return status;
}

static int add_value(mt_batch *batch, mt_slice key, mt_slice value) {
    if (value.size <= WAL_VALUE_SIZE_MAX) {
        return add(batch, key, ENTRY_VALUE, value);
    }
    if (value.size > MT_VALUE_SIZE_MAX) {
        return mt_error_set(-EFBIG, "a value must be smaller than 4 GiB");
    }
    struct value_pointer pointer;
    const int status = append_to_value_log(batch, value, &pointer);
    return status < 0 ? status : add_pointer(batch, key, &pointer);
}

static int add_copy(mt_batch *batch, mt_slice key, const mt_value *value, size_t offset,
                    size_t size) {
    struct buffer copy = {0};
    int status = buffer_reserve(&copy, size);
    status = status < 0 ? status : mt_value_read(value, offset, copy.data, size);
    status = status < 0 ? status : add_value(batch, key, (mt_slice){copy.data, size});
    buffer_free(&copy);
    return status;
}

static int add_part(mt_batch *batch, mt_slice key, const mt_value *value, size_t offset,
                    size_t size) {
    if (!value->in_log || size == 0) {
        return add_value(batch, key, slice_part(value->bytes, offset, size));
    }
    const uint64_t epoch = value->reading.db == batch->db ? value->reading.epoch : EPOCH_NONE;
    struct value_pointer part = value->pointer;
    const int shareable =
        holds_add_in_epoch(&batch->db->holds, &batch->holder, part.segment, epoch);
    if (shareable <= 0) {
        return shareable < 0 ? shareable : add_copy(batch, key, value, offset, size);
    }
    part.offset += (uint32_t)offset;
    part.size = (uint32_t)size;
    return add_pointer(batch, key, &part);
}

int mt_batch_put(mt_batch *batch, mt_slice key, mt_slice value) {
    const int status = check_addition(batch, key);
    return remember_failure(batch, status < 0 ? status : add_value(batch, key, value));
}

int mt_batch_delete(mt_batch *batch, mt_slice key) {
    const int status = check_addition(batch, key);
    const mt_slice none = {NULL, 0};
    return remember_failure(batch, status < 0 ? status : add(batch, key, ENTRY_TOMBSTONE, none));
}

int mt_batch_put_part(mt_batch *batch, mt_slice key, const mt_value *value, size_t offset,
                      size_t size) {
    int status = check_addition(batch, key);
    status = status < 0 ? status : value_check_range(value, offset, size);
    return remember_failure(batch, status < 0 ? status : add_part(batch, key, value, offset, size));
}

static int commit(mt_batch *batch, uint64_t *seq) {
    if (batch->large.part_count > 0) {
        const int status = batch->record.size == 0 ? 0 : spill(batch);
        return status < 0 ? status : large_batch_commit(batch->db, &batch->large, seq);
    }
    if (batch->record.size == 0) {
        *seq = mt_last_seq(batch->db);
        return 0;
    }
    return db_write(batch->db, &batch->record, uses_reserve(batch), seq);
}

int mt_batch_commit(mt_batch *batch, uint64_t *seq) {
    uint64_t committed_seq = 0;
    int status = earlier_failure(batch);
    status = status < 0 ? status : commit(batch, &committed_seq);
    reset(batch);
    if (status == 0 && (batch->flags & MT_BATCH_SYNC) != 0) {
        status = mt_sync(batch->db);
    }
    if (status == 0) {
        background_note_commit(batch->db);
    }
    if (seq != NULL) {
        *seq = committed_seq;
    }
    return status;
}

int mt_batch_new(mt_db *db, unsigned flags, mt_batch **batch) {
    *batch = NULL;
    if ((flags & ~(unsigned)(MT_BATCH_SYNC | MT_BATCH_USE_RESERVE)) != 0) {
        return mt_error_set(-EINVAL, "this release lacks some of the batch flags 0x%x", flags);
    }
    *batch = malloc(sizeof **batch);
    if (*batch == NULL) {
        return error_no_memory();
    }
    **batch = (mt_batch){.db = db, .flags = flags};
    return 0;
}

void mt_batch_free(mt_batch *batch) {
    if (batch != NULL) {
        reset(batch);
        buffer_free(&batch->record);
        free(batch);
    }
}

/* Commits a batch on the stack, whose failure to add, if any, the commit reports. */
static int commit_once(mt_batch *batch) {
    const int status = mt_batch_commit(batch, NULL);
    buffer_free(&batch->record);
    return status;
}

int mt_put(mt_db *db, mt_slice key, mt_slice value) {
    mt_batch batch = {.db = db};
    (void)mt_batch_put(&batch, key, value);
    return commit_once(&batch);
}

int mt_delete(mt_db *db, mt_slice key) {
    mt_batch batch = {.db = db, .flags = MT_BATCH_USE_RESERVE};
    (void)mt_batch_delete(&batch, key);
    return commit_once(&batch);
}
