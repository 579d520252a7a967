#include <pwd.h>
#include <stdio.h>

#include "cli/at.h"
#include "cli/column.h"
#include "cli/json_line.h"
#include "cli/words.h"
#include "history/log.h"
#include "history/parse_quantity.h"
#include "tree/stored.h"

enum { OPTION_COUNT, OPTION_SINCE, OPTION_FOLLOW, OPTION_JSON };

enum {
    ROWS_MEASURED = 100, /* to line the columns up; later rows may widen them */
    FOLLOW_BACKLOG = 10, /* as tail -f */
    PASSWD_BUFFER_SIZE = 4096
};

struct listing {
    struct console *console;
    bool as_json;
    uint64_t rows;
    uint64_t oldest_seq; /* of the rows measured */
    struct column seq, op, user, program;
    uint32_t named_uid;
    struct words user_name; /* of `named_uid`, unless empty */
};

static const char *user_name(struct listing *listing, uint32_t uid) {
    struct words *name = &listing->user_name;
    if (name->text[0] == '\0' || listing->named_uid != uid) {
        struct passwd account;
        struct passwd *found = NULL;
        char buffer[PASSWD_BUFFER_SIZE];
        listing->named_uid = uid;
        *name = words_number(uid);
        if (getpwuid_r(uid, &account, buffer, sizeof buffer, &found) == 0 && found != NULL) {
            (void)snprintf(name->text, sizeof name->text, "%s", found->pw_name);
        }
    }
    return name->text;
}

static const char *program_name(const struct history_entry *entry) {
    return entry->program[0] != '\0' ? entry->program : "?";
}

static int measure_entry(void *context, const struct history_entry *entry) {
    struct listing *listing = context;
    listing->oldest_seq = entry->seq;
    column_widen(&listing->seq, words_number(entry->seq).text);
    column_widen(&listing->op, entry->op);
    column_widen(&listing->user, user_name(listing, entry->uid));
    column_widen(&listing->program, program_name(entry));
    return 0;
}

static int print_json(struct console *console, const struct history_entry *entry) {
    struct json_line line = {0};
    json_line_add_number(&line, "seq", entry->seq);
    json_line_add_time(&line, "time", entry->time_ns);
    json_line_add_text(&line, "op", entry->op);
    json_line_add_text(&line, "path", words_path(entry->path));
    if (entry->old_path != NULL) {
        json_line_add_text(&line, "old_path", entry->old_path);
    }
    json_line_add_number(&line, "uid", entry->uid);
    json_line_add_text(&line, "program", entry->program);
    if (entry->has_size) {
        json_line_add_number(&line, "size_bytes", entry->size_bytes);
    }
    return json_line_print(&line, console);
}

static int print_entry(void *context, const struct history_entry *entry) {
    struct listing *listing = context;
    struct console *console = listing->console;
    listing->rows++;
    if (listing->as_json) {
        return print_json(console, entry);
    }
    const struct time_text time = time_format(console_zone(console), entry->time_ns);
    column_print(&listing->seq, console, COLOUR_YELLOW, words_number(entry->seq).text);
    (void)console_print(console, "%s  ", time.text);
    column_print(&listing->op, console, COLOUR_NONE, entry->op);
    column_print(&listing->user, console, COLOUR_NONE, user_name(listing, entry->uid));
    column_print(&listing->program, console, COLOUR_CYAN, program_name(entry));
    if (entry->old_path != NULL) {
        (void)console_print_safe(console, "%s -> ", entry->old_path);
    }
    (void)console_print_safe(console, "%s", words_path(entry->path));
    return entry->has_size ? console_line(console, "  %s", words_size(entry->size_bytes).text)
                           : console_print(console, "\n");
}

/* A number or tag names a state, so its own save is not "since" it. A time includes its saves. */
static int resolve_since(const struct invocation *invocation, const char *text, uint64_t *after) {
    struct point point;
    int status = at_parse(invocation, text, &point);
    if (status < 0) {
        return status;
    }
    if (point.kind == POINT_TIME) {
        point.time.last_ns = --point.time.first_ns;
    }
    status = history_resolve(invocation->tree, &point, console_zone(invocation->console), after);
    if (status == -ESTALE) {
        *after = 0;
        return console_warn(invocation->console, "%s", mt_error_message());
    }
    return status;
}

/* Tells a mistyped path from one that merely has nothing to show. */
static int check_path_is_known(const struct invocation *invocation, const char *path) {
    struct tree_entry entry;
    int status = tree_resolve(invocation->tree, MT_NOW, path, &entry);
    if (status != -ENOENT && status != -ENOTDIR) {
        return status;
    }
    struct listing any = {0};
    const struct history_query query = {.path = path, .until = MT_NOW, .limit = 1};
    status = history_log(invocation->tree, &query, measure_entry, &any);
    if (status == 0 && any.oldest_seq == 0) {
        return mt_error_set(
            -ENOENT, "%s does not exist and has no history; give no path to see all saves", path);
    }
    return status;
}

static int list_saves(const struct invocation *invocation, const struct history_query *query,
                      struct listing *listing) {
    struct history_query first_rows = *query;
    first_rows.limit = query->limit < ROWS_MEASURED ? query->limit : ROWS_MEASURED;
    int status =
        listing->as_json ? 0 : history_log(invocation->tree, &first_rows, measure_entry, listing);
    if (status == 0) {
        status = history_log(invocation->tree, query, print_entry, listing);
    }
    return status == 0 && listing->rows == 0 ? check_path_is_known(invocation, query->path)
                                             : status;
}

static int pause_following(void *context, int timeout_ms) {
    const struct listing *listing = context;
    return console_wait(listing->console, timeout_ms);
}

static int follow_saves(const struct invocation *invocation, const struct history_query *query,
                        struct listing *listing) {
    if (invocation->mount_point == NULL) {
        return mt_error_set(-EINVAL, "%s is not mounted, so nothing can change; mount it first",
                            invocation->store);
    }
    listing->oldest_seq = query->until + 1;
    int status = history_log(invocation->tree, query, measure_entry, listing);
    if (status == 0) {
        status = history_follow(invocation->tree, query->path, listing->oldest_seq - 1, print_entry,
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
    struct listing listing = {.console = invocation->console,
                              .as_json = options[OPTION_JSON] != NULL};
    return follows ? follow_saves(invocation, &query, &listing)
                   : list_saves(invocation, &query, &listing);
}

const struct command command_log = {
    .name = "log",
    .usage = "[PATH] [-n N] [--since AT] [--follow] [--json]",
    .summary = "List what was saved, when, and by which user and program",
    .description = "List the saves, newest first: of a file, even a deleted one, of all that is\n"
                   "under a directory, or without PATH of the whole tree.",
    .example = "memtablefs log notes.txt\n"
               "memtablefs log --since '10 minutes ago' src",
    .options = {[OPTION_COUNT] = {.name = "max-count",
                                  .letter = 'n',
                                  .value = "N",
                                  .help = "List only the newest N"},
                [OPTION_SINCE] = {.name = "since",
                                  .value = "AT",
                                  .help = "List only what came after AT"},
                [OPTION_FOLLOW] = {.name = "follow",
                                   .letter = 'f',
                                   .help = "List the newest 10, oldest first, then each new one"},
                [OPTION_JSON] = {.name = "json", .help = "Print a JSON object for each save"}},
    .operands_max = 1,
    .prepare = prepare,
    .run = run,
};
