#include "tree/journal.h"

#include "tree/common.h"
#include "tree/fields.h"

/* Stored positions. */
enum {
    RECORD_OP,
    RECORD_TIME,
    RECORD_INO,
    RECORD_UID,
    RECORD_FLAGS,
    RECORD_NEXT_INO,
    RECORD_INODE_COUNT,
    RECORD_RETIRED_BYTES,
    RECORD_STREAK_BACK, /* from its own number back to streak_first */
    RECORD_RUN_BACK,    /* and from there back to run_first */
    RECORD_LINK_PARENT,
    RECORD_TARGET_PARENT,
    RECORD_OTHER_INO,
    RECORD_SOURCE_SEQ,
    RECORD_NUMBERS
};

enum { RECORD_PROGRAM, RECORD_LINK_NAME, RECORD_TARGET_NAME, RECORD_TEXTS };

enum { FLAG_RUN_CREATED = 1, FLAG_RUN_WROTE = 2, FLAG_UNLISTED = 4 };

mt_slice tree_record_encode(const struct tree_record *record,
                            uint8_t buffer[TREE_RECORD_SIZE_MAX]) {
    const uint64_t numbers[RECORD_NUMBERS] = {
        [RECORD_OP] = record->op,
        [RECORD_TIME] = (uint64_t)record->time_ns,
        [RECORD_INO] = record->ino,
        [RECORD_UID] = record->uid,
        [RECORD_FLAGS] = (uint64_t)record->run_created * FLAG_RUN_CREATED |
                         (uint64_t)record->run_wrote * FLAG_RUN_WROTE |
                         (uint64_t)record->unlisted * FLAG_UNLISTED,
        [RECORD_NEXT_INO] = record->totals.next_ino,
        [RECORD_INODE_COUNT] = record->totals.inode_count,
        [RECORD_RETIRED_BYTES] = record->totals.retired_bytes,
        [RECORD_STREAK_BACK] = record->seq - record->streak_first,
        [RECORD_RUN_BACK] = record->streak_first - record->run_first,
        [RECORD_LINK_PARENT] = record->link.parent,
        [RECORD_TARGET_PARENT] = record->target.parent,
        [RECORD_OTHER_INO] = record->other_ino,
        [RECORD_SOURCE_SEQ] = record->source_seq,
    };
    const char *const texts[RECORD_TEXTS] = {
        [RECORD_PROGRAM] = record->program,
        [RECORD_LINK_NAME] = record->link.name,
        [RECORD_TARGET_NAME] = record->target.name,
    };
    return tree_fields_encode(buffer, numbers, RECORD_NUMBERS, texts, RECORD_TEXTS);
}

static bool record_numbers_agree(const uint64_t numbers[RECORD_NUMBERS], uint64_t seq) {
    const uint64_t next_ino = numbers[RECORD_NEXT_INO];
    return numbers[RECORD_OP] >= TREE_OP_CREATE && numbers[RECORD_OP] <= TREE_OP_SALVAGE &&
           numbers[RECORD_TIME] <= INT64_MAX && numbers[RECORD_UID] <= UINT32_MAX &&
           next_ino > TREE_ROOT && next_ino <= TREE_INO_MAX && numbers[RECORD_INO] < next_ino &&
           numbers[RECORD_OTHER_INO] < next_ino && numbers[RECORD_STREAK_BACK] < seq &&
           numbers[RECORD_RUN_BACK] < seq - numbers[RECORD_STREAK_BACK];
}

int tree_record_decode(mt_slice bytes, uint64_t seq, struct tree_record *record) {
    uint64_t numbers[RECORD_NUMBERS];
    mt_slice texts[RECORD_TEXTS];
    if (!tree_fields_decode(bytes, numbers, RECORD_NUMBERS, texts, RECORD_TEXTS) ||
        !record_numbers_agree(numbers, seq) ||
        !tree_fields_text(texts[RECORD_PROGRAM], TREE_PROGRAM_MAX, record->program) ||
        !tree_fields_link(numbers[RECORD_LINK_PARENT], texts[RECORD_LINK_NAME], &record->link) ||
        !tree_fields_link(numbers[RECORD_TARGET_PARENT], texts[RECORD_TARGET_NAME],
                          &record->target)) {
        return TREE_FAIL(-EIO, "the journal record of change %" PRIu64 " is malformed", seq);
    }
    record->seq = seq;
    record->time_ns = (int64_t)numbers[RECORD_TIME];
    record->op = (enum tree_op)numbers[RECORD_OP];
    record->ino = numbers[RECORD_INO];
    record->other_ino = numbers[RECORD_OTHER_INO];
    record->uid = (uint32_t)numbers[RECORD_UID];
    record->streak_first = seq - numbers[RECORD_STREAK_BACK];
    record->run_first = record->streak_first - numbers[RECORD_RUN_BACK];
    record->run_created = (numbers[RECORD_FLAGS] & FLAG_RUN_CREATED) != 0;
    record->run_wrote = (numbers[RECORD_FLAGS] & FLAG_RUN_WROTE) != 0;
    record->unlisted = (numbers[RECORD_FLAGS] & FLAG_UNLISTED) != 0;
    record->source_seq = numbers[RECORD_SOURCE_SEQ];
    record->totals = (struct tree_totals){numbers[RECORD_NEXT_INO], numbers[RECORD_INODE_COUNT],
                                          numbers[RECORD_RETIRED_BYTES]};
    return 0;
}
