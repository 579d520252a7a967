/* The MANIFEST file: all that is known of a store besides its WAL. It is replaced whole by a
 * rename, so it has no torn tail to tell from damage and nothing to replay. */
#ifndef DB_MANIFEST_H
#define DB_MANIFEST_H

#include "db/layout.h"
#include "db/pin_set.h"
#include "log/segment_set.h"

#define MANIFEST_DRAFT_NAME "MANIFEST.new"

struct store_identity {
    int64_t created_ns;
    char application[MT_NAME_SIZE_MAX + 1];
};

struct manifest {
    struct store_identity identity;
    uint64_t next_file_number;
    uint64_t log_number; /* the log pointer: WAL segments up to this one are flushed */
    uint64_t flushed_seq;
    uint64_t durable_seq; /* a WAL that ends before this is damaged, not torn */
    uint64_t floor;
    struct pin_set *pins;
    struct layout *layout;
    struct segment_set *segments;
};

/* The manifest of a store with nothing in it. Both functions leave a manifest that needs
 * manifest_release(), whether they succeed or not. */
int manifest_make_empty(struct manifest *manifest);
int manifest_read(const struct table_context *context, struct manifest *manifest);
void manifest_release(struct manifest *manifest);

/* Durable on success. After a failure the old manifest stands, unless `*in_doubt`: then a sync or
 * the rename failed, and a restart may find either. */
int manifest_write(struct io *io, const struct manifest *manifest, bool *in_doubt);

#endif
