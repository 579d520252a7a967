#include "cli/save_listing.h"

#include <pwd.h>

#include "cli/json_line.h"
#include "history/path.h"

enum { PASSWD_BUFFER_SIZE = 4096 };

static const char *user_name(struct save_listing *listing, uint32_t uid) {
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

int save_listing_measure(void *context, const struct history_entry *entry) {
    struct save_listing *listing = context;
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
    json_line_add_text(&line, "path", history_path_shown(entry->path));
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

int save_listing_print(void *context, const struct history_entry *entry) {
    struct save_listing *listing = context;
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
    (void)console_print_safe(console, "%s", history_path_shown(entry->path));
    return entry->has_size ? console_line(console, "  %s", words_size(entry->size_bytes).text)
                           : console_print(console, "\n");
}
