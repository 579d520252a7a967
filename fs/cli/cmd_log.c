#include <stdlib.h>
#include <sys/queue.h>

#include "cli/at.h"
#include "cli/save_listing.h"
#include "history/parse_quantity.h"
#include "tree/stored.h"

enum { OPTION_COUNT, OPTION_SINCE, OPTION_FOLLOW, OPTION_JSON };

enum {
    ROWS_MEASURED = 100, /* to line the columns up; later rows may widen them */
    FOLLOW_BACKLOG = 10, /* as tail -f */
    ENTRY_STRINGS = 4
};

/* A number or tag names a state, so its own save is not "since" it. A time includes its saves. */
static int resolve_since(const struct invocation *invocation, const char *text, uint64_t *after) {
    struct point point;
    int status = at_parse(invocation, text, &point);
    if (status < 0) {
        return status;
    }
    if (point.kind == POINT_TIME) {
        point.time.last_ns = point.time.first_ns - 1;
    }
    status = history_resolve(invocation->tree, &point, console_zone(invocation->console), after);
    if (status == -ESTALE) {
        *after = 0;
        return console_warn(invocation->console, "%s", mt_error_message());
    }
    return status;
}

static int note_save(void *context, const struct history_entry *entry) {
    (void)entry;
    *(bool *)context = true;
    return 0;
}

/* Tells a mistyped path from one that merely has nothing to show. */
static int check_path_is_known(const struct invocation *invocation, const char *path) {
    struct tree_entry entry;
    int status = tree_resolve(invocation->tree, MT_NOW, path, &entry);
    if (status != -ENOENT && status != -ENOTDIR) {
        return status;
    }
    bool has_saves = false;
    const struct history_query query = {.path = path, .until = MT_NOW, .limit = 1};
    status = history_log(invocation->tree, &query, note_save, &has_saves);
    if (status == 0 && !has_saves) {
        return mt_error_set(
            -ENOENT, "%s does not exist and has no history; give no path to see all saves", path);
    }
    return status;
}

static int list_saves(const struct invocation *invocation, const struct history_query *query,
                      struct save_listing *listing) {
    struct history_query first_rows = *query;
    first_rows.limit = query->limit < ROWS_MEASURED ? query->limit : ROWS_MEASURED;
    int status = listing->as_json
                     ? 0
                     : history_log(invocation->tree, &first_rows, save_listing_measure, listing);
    if (status == 0) {
        status = history_log(invocation->tree, query, save_listing_print, listing);
    }
    return status == 0 && listing->rows == 0 ? check_path_is_known(invocation, query->path)
                                             : status;
}

/* A save kept beyond its visit, with its strings behind it. */
struct kept_save {
    SLIST_ENTRY(kept_save) link;
    struct history_entry entry;
    char strings[];
};

SLIST_HEAD(backlog, kept_save);

static int keep_save(void *context, const struct history_entry *entry) {
    struct backlog *backlog = context;
    const size_t strings_size = strlen(entry->op) + strlen(entry->path) + strlen(entry->program) +
                                (entry->old_path != NULL ? strlen(entry->old_path) : 0);
    struct kept_save *save = malloc(sizeof *save + strings_size + ENTRY_STRINGS);
    if (save == NULL) {
        return fail_no_memory();
    }
    save->entry = *entry;
    const char **strings[ENTRY_STRINGS] = {&save->entry.op, &save->entry.path, &save->entry.program,
                                           &save->entry.old_path};
    char *end = save->strings;
    for (size_t i = 0; i < ENTRY_STRINGS && *strings[i] != NULL; i++) {
        const char *borrowed = *strings[i];
        *strings[i] = end;
        end = stpcpy(end, borrowed) + 1;
    }
    SLIST_INSERT_HEAD(backlog, save, link);
    return 0;
}

static int list_oldest_first(struct tree *tree, const struct history_query *query,
                             struct save_listing *listing) {
    struct backlog backlog = SLIST_HEAD_INITIALIZER(backlog);
    int status = history_log(tree, query, keep_save, &backlog);
    struct kept_save *save = NULL;
    SLIST_FOREACH(save, &backlog, link) {
        (void)save_listing_measure(listing, &save->entry);
    }
    while ((save = SLIST_FIRST(&backlog)) != NULL) {
        status = status < 0 ? status : save_listing_print(listing, &save->entry);
        SLIST_REMOVE_HEAD(&backlog, link);
        free(save);
    }
    return status;
}

static int pause_following(void *context, int timeout_ms) {
    const struct save_listing *listing = context;
    return console_wait(listing->console, timeout_ms);
}

static int follow_saves(const struct invocation *invocation, const struct history_query *query,
                        struct save_listing *listing) {
    if (invocation->mount_point == NULL) {
        return mt_error_set(-EINVAL, "%s is not mounted, so nothing can change; mount it first",
                            invocation->store);
    }
    int status = list_oldest_first(invocation->tree, query, listing);
    if (status == 0) {
        status = history_follow(invocation->tree, query->path, query->until, save_listing_print,
                                pause_following, listing);
    }
    return status == -ECANCELED ? 0 : status; /* the end of the mount is the end of the stream */
}

static int prepare(const struct arguments *arguments, struct needs *needs) {
    const char *count = arguments->options[OPTION_COUNT];
    uint64_t limit = 0;
    needs->path = arguments->operands[0];
    return count != NULL && parse_number(count, &limit) < 0 ? mt_error_wrap(COMMAND_MISUSED, "-n")
                                                            : 0;
}

static int run(const struct invocation *invocation) {
    const char *const *options = invocation->arguments->options;
    const bool follows = options[OPTION_FOLLOW] != NULL;
    struct history_query query = {
        .path = invocation->path != NULL ? invocation->path : "",
        .limit = follows && options[OPTION_SINCE] == NULL ? FOLLOW_BACKLOG : UINT64_MAX,
    };
    int status =
        options[OPTION_COUNT] != NULL ? parse_number(options[OPTION_COUNT], &query.limit) : 0;
    if (status == 0 && options[OPTION_SINCE] != NULL) {
        status = resolve_since(invocation, options[OPTION_SINCE], &query.after);
    }
    if (status < 0) {
        return status;
    }
    query.until = mt_last_seq(tree_db(invocation->tree));
    struct save_listing listing = {.console = invocation->console,
                                   .as_json = options[OPTION_JSON] != NULL};
    return follows ? follow_saves(invocation, &query, &listing)
                   : list_saves(invocation, &query, &listing);
}

const struct command command_log = {
    .name = "log",
    .usage = "[PATH] [-n N] [--since AT] [--follow] [--json]",
    .summary = "list what was saved, when, and by which user and program",
    .description = "Lists the saves, newest first: of a file, even a deleted one, of all that is\n"
                   "under a directory, or without PATH of the whole tree.",
    .example = "memtablefs log notes.txt\n"
               "memtablefs log --since '10 minutes ago' src",
    .options = {[OPTION_COUNT] = {.name = "max-count",
                                  .letter = 'n',
                                  .value = "N",
                                  .help = "list only the newest N"},
                [OPTION_SINCE] = {.name = "since",
                                  .value = "AT",
                                  .help = "list only what came after AT"},
                [OPTION_FOLLOW] = {.name = "follow",
                                   .letter = 'f',
                                   .help = "list the newest 10, oldest first, then each new one"},
                [OPTION_JSON] = {.name = "json", .help = "print a JSON object for each save"}},
    .operands_max = 1,
    .prepare = prepare,
    .run = run,
};
