/* A value as callers get it: its bytes, or a pointer to them with the view that keeps them. */
#ifndef DB_VALUE_H
#define DB_VALUE_H

#include "db/retention.h"

struct mt_value {
    struct reading reading; /* an allocated value holds the view only if it is `in_log` */
    uint64_t seq;
    bool in_log;
    struct value_pointer pointer;
    mt_slice bytes; /* of a value in the log: empty until it is loaded */
    struct buffer loaded;
};

/* A value that lasts only as long as `entry` and the view. `value` is zeroed or was used for this
 * before, and in the end needs value_release(). */
int value_borrow(mt_value *value, const struct reading *reading, const struct entry *entry);
void value_release(mt_value *value);
/* A value of its own, for mt_value_free(). */
int value_new(const struct reading *reading, const struct entry *entry, mt_value **value);
int value_check_range(const mt_value *value, size_t offset, size_t size);

#endif
