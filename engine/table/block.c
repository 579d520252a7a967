#include "table/block.h"

#include "base/prefix.h"

struct record {
    size_t offset;
    size_t shared_size;
    mt_slice rest;
    uint64_t tag;
    mt_slice value;
};

bool block_parse(mt_slice contents, struct block *block) {
    struct decoder decoder = decoder_over(contents);
    const uint64_t restart_count = decode_varint32(&decoder);
    const uint64_t records_size = decode_varint(&decoder);
    block->restarts = decode_bytes(&decoder, restart_count * BLOCK_RESTART_SIZE);
    block->records = decode_bytes(&decoder, records_size);
    block->values = decode_bytes(&decoder, decoder.left);
    return !decoder.failed && records_size > 0;
}

/* Restarts are numbered from 0, the one that is not listed. */
static size_t restart_count(const struct block *block) {
    return block->restarts.size / BLOCK_RESTART_SIZE + 1;
}

static inline struct block_position position_of_restart(const struct block *block, size_t restart) {
    struct block_position position = {decoder_over(block->records), decoder_over(block->values), 0};
    if (restart > 0) {
        const uint8_t *offsets = slice_bytes(block->restarts) + (restart - 1) * BLOCK_RESTART_SIZE;
        (void)decode_bytes(&position.records, load_u32(offsets));
        (void)decode_bytes(&position.values, load_u32(offsets + sizeof(uint32_t)));
    }
    return position;
}

static size_t record_offset(const struct block *block, const struct block_position *position) {
    return block->records.size - position->records.left;
}

/* Most sizes take one byte. */
static inline uint64_t decode_size(struct decoder *decoder) {
    return decoder->left > 0 && *decoder->next < 0x80 ? decode_u8(decoder) : decode_varint(decoder);
}

/* False if the record is malformed, or there is none. */
__attribute__((always_inline)) static inline bool
read_record(const struct block *block, struct block_position *position, struct record *record) {
    record->offset = record_offset(block, position);
    const uint64_t shared_size = decode_size(&position->records);
    const uint64_t rest_size = decode_size(&position->records);
    record->value = decode_bytes(&position->values, decode_size(&position->records));
    record->tag = decode_varint(&position->records);
    record->rest = decode_bytes(&position->records, rest_size);
    record->shared_size = (size_t)shared_size;
    const bool fits = shared_size <= position->key_size;
    position->key_size = record->shared_size + record->rest.size;
    return fits && !position->records.failed && !position->values.failed;
}

static uint64_t record_seq(const struct record *record) {
    return record->tag >> BLOCK_TYPE_BITS;
}

static inline int make_entry(const struct record *record, mt_slice key, struct entry *entry) {
    const uint64_t type = record->tag & ((1U << BLOCK_TYPE_BITS) - 1);
    *entry = (struct entry){key, record_seq(record), (enum entry_type)type, record->value};
    const bool possible = type <= ENTRY_TYPE_MAX && entry->seq > 0 && entry->seq <= SEQ_MAX &&
                          key.size <= MT_KEY_SIZE_MAX && entry->value.size <= MT_VALUE_SIZE_MAX &&
                          (type != ENTRY_TOMBSTONE || entry->value.size == 0);
    return possible ? 1 : BLOCK_MALFORMED;
}

bool block_is_consistent(const struct block *block) {
    struct block_position position = position_of_restart(block, 0);
    struct record record;
    for (size_t restart = 1; restart < restart_count(block); restart++) {
        const struct block_position listed = position_of_restart(block, restart);
        do {
            if (!read_record(block, &position, &record)) {
                return false;
            }
        } while (position.records.left > listed.records.left);
        if (listed.records.left == 0 || position.records.left != listed.records.left ||
            listed.values.failed || position.values.left != listed.values.left) {
            return false;
        }
        position = listed;
    }
    while (position.records.left > 0) {
        if (!read_record(block, &position, &record)) {
            return false;
        }
    }
    return position.values.left == 0;
}

/* Whether the record comes before (key, seq), given that they agree in all that it shares with the
 * record before. Sets `*matched_size` to how much of the two keys is equal. */
static inline bool record_is_before(const struct record *record, mt_slice key, uint64_t seq,
                                    size_t *matched_size) {
    const mt_slice wanted = prefix_remove(key, record->shared_size);
    const size_t common_size = prefix_shared_size(record->rest, wanted);
    *matched_size = record->shared_size + common_size;
    const int order = prefix_compare(record->rest, wanted, common_size);
    return order < 0 || (order == 0 && record_seq(record) > seq);
}

/* Finds the first record not before (key, seq) without putting any key together: what that record
 * shares with the one before, it also shares with `key`. */
static int search(const struct block *block, mt_slice key, uint64_t seq,
                  struct block_position *after, struct record *found) {
    struct record record;
    size_t matched_size = 0;
    size_t low = 0;
    for (size_t high = restart_count(block); high - low > 1;) {
        const size_t middle = low + (high - low) / 2;
        struct block_position position = position_of_restart(block, middle);
        if (!read_record(block, &position, &record)) {
            return BLOCK_MALFORMED;
        }
        if (record_is_before(&record, key, seq, &matched_size)) {
            low = middle;
        } else {
            high = middle;
        }
    }
    for (struct block_position position = position_of_restart(block, low);
         position.records.left > 0;) {
        if (!read_record(block, &position, &record)) {
            return BLOCK_MALFORMED;
        }
        /* A record that shares more keeps the byte by which the one before fell short. */
        if (record.shared_size <= matched_size &&
            !record_is_before(&record, key, seq, &matched_size)) {
            *after = position;
            *found = record;
            return 1;
        }
    }
    return 0;
}

int block_get(const struct block *block, mt_slice key, uint64_t seq, struct entry *entry) {
    struct block_position after;
    struct record record;
    const int status = search(block, key, seq, &after, &record);
    if (status <= 0) {
        return status;
    }
    const bool same_key = slice_equal(record.rest, prefix_remove(key, record.shared_size));
    return same_key ? make_entry(&record, key, entry) : 0;
}

/* The cursor's key must start with what the record shares. */
static inline int arrive(struct block_cursor *cursor, const struct record *record,
                         struct entry *entry) {
    cursor->offset = record->offset;
    cursor->key.size = record->shared_size;
    const int status = buffer_append(&cursor->key, record->rest);
    return status < 0 ? status : make_entry(record, buffer_slice(&cursor->key), entry);
}

int block_cursor_next(struct block_cursor *cursor, struct entry *entry) {
    if (cursor->next.records.left == 0) {
        return 0;
    }
    struct block_position position = cursor->next; /* a copy can stay in registers */
    struct record record;
    if (!read_record(&cursor->block, &position, &record)) {
        return BLOCK_MALFORMED;
    }
    cursor->next = position;
    return arrive(cursor, &record, entry);
}

int block_cursor_first(struct block_cursor *cursor, struct entry *entry) {
    cursor->next = position_of_restart(&cursor->block, 0);
    return block_cursor_next(cursor, entry);
}

int block_cursor_seek(struct block_cursor *cursor, mt_slice key, uint64_t seq,
                      struct entry *entry) {
    struct record record;
    int status = search(&cursor->block, key, seq, &cursor->next, &record);
    if (status <= 0) {
        return status;
    }
    status = buffer_assign(&cursor->key, slice_part(key, 0, record.shared_size));
    return status < 0 ? status : arrive(cursor, &record, entry);
}

/* Moves to the record that ends at `offset`, by walking from the last restart before it. */
static int move_before(struct block_cursor *cursor, size_t offset, struct entry *entry) {
    const struct block *block = &cursor->block;
    size_t restart = restart_count(block);
    do {
        cursor->next = position_of_restart(block, --restart);
    } while (record_offset(block, &cursor->next) >= offset);
    int status;
    do {
        status = block_cursor_next(cursor, entry);
    } while (status > 0 && record_offset(block, &cursor->next) < offset);
    return status > 0 && record_offset(block, &cursor->next) != offset ? BLOCK_MALFORMED : status;
}

int block_cursor_last(struct block_cursor *cursor, struct entry *entry) {
    return move_before(cursor, cursor->block.records.size, entry);
}

int block_cursor_prev(struct block_cursor *cursor, struct entry *entry) {
    return cursor->offset == 0 ? 0 : move_before(cursor, cursor->offset, entry);
}
