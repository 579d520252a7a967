/* MMT1 dumps in memory, made by an encoder that shares no code with the library's. */
#ifndef SUPPORT_DUMP_H
#define SUPPORT_DUMP_H

#include "base/buffer.h"
#include "support/random.h"

#define DUMP_VECTOR_EMPTY "4d4d543100000000"
/* Put alpha=first, put beta=second, delete beta. */
#define DUMP_VECTOR_ALPHA_BETA \
    "4d4d543102000000050000000500000000616c706861666972737404000000000000000162657461"

/* Each returns a dump for buffer_free(). */
struct buffer dump_empty(void);
struct buffer dump_from_hex(const char *hex);
/* From entries such as "key=value", and "key" for a tombstone, in the order given. */
#define DUMP_OF(...) dump_from_texts((const char *const[]){__VA_ARGS__, NULL})
struct buffer dump_from_texts(const char *const *texts);
/* Up to `count` entries: paths and every kind of key that is none, empty values and tombstones. */
struct buffer dump_random(struct random *random, size_t count);

/* Appends an entry and counts it in the header, checking nothing. No `value` makes a tombstone. */
void dump_append(struct buffer *dump, mt_slice key, const mt_slice *value);

/* The context of dump_source_read(), an mt_read_fn. */
struct dump_source {
    mt_slice left;
    size_t piece_size_max; /* 0 for no limit */
};

int dump_source_read(void *context, void *buffer, size_t size, size_t *filled);
/* An mt_write_fn that appends to a struct buffer. */
int dump_sink_write(void *context, const void *bytes, size_t size);

/* Frees both. */
void assert_dumps_equal(struct buffer actual, struct buffer expected);

#endif
