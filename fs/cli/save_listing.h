/* Saves as rows of text or lines of JSON. */
#ifndef CLI_SAVE_LISTING_H
#define CLI_SAVE_LISTING_H

#include "cli/column.h"
#include "cli/words.h"
#include "history/log.h"

/* Zero all but the first two. */
struct save_listing {
    struct console *console;
    bool as_json;
    uint64_t rows; /* printed so far */
    struct column seq, op, user, program;
    uint32_t named_uid;
    struct words user_name; /* of `named_uid`, unless empty */
};

/* Both are a history_entry_fn whose context is the listing. Rows measured ahead line up. */
int save_listing_measure(void *context, const struct history_entry *entry);
int save_listing_print(void *context, const struct history_entry *entry);

#endif
