#include "cli/difference.h"

#include <string.h>
#include <sys/stat.h>

#include "cli/column.h"
#include "history/path.h"

static const struct {
    const char *name;
    enum colour colour;
} kinds[] = {
    [HISTORY_ADDED] = {"added", COLOUR_GREEN},
    [HISTORY_DELETED] = {"deleted", COLOUR_RED},
    [HISTORY_MODIFIED] = {"modified", COLOUR_YELLOW},
    [HISTORY_RENAMED] = {"renamed", COLOUR_CYAN},
};

static const struct aspect {
    enum history_changed bit;
    const char *name;
} aspects[] = {
    {HISTORY_CHANGED_CONTENT, "content"},
    {HISTORY_CHANGED_MODE, "mode"},
    {HISTORY_CHANGED_OWNER, "owner"},
    {HISTORY_CHANGED_XATTRS, "xattrs"},
    {0, NULL},
};

static const char *type_name(uint32_t mode) {
    switch (mode & S_IFMT) {
    case S_IFREG:
        return "file";
    case S_IFDIR:
        return "directory";
    case S_IFLNK:
        return "symlink";
    case S_IFIFO:
        return "fifo";
    case S_IFSOCK:
        return "socket";
    default:
        return "device";
    }
}

static const struct history_side *latest_side(const struct history_difference *difference) {
    return difference->after.path != NULL ? &difference->after : &difference->before;
}

static void print_path(struct console *console, const struct history_side *side) {
    (void)console_print_safe(console, "%s%s", history_path_shown(side->path),
                             S_ISDIR(side->mode) ? "/" : "");
}

/* "modified" alone means the content, so that the usual line is just a word and a path. */
static void print_aspects(struct console *console, const struct history_difference *difference) {
    const unsigned implied = difference->kind == HISTORY_MODIFIED ? HISTORY_CHANGED_CONTENT : 0;
    if ((difference->changed & ~implied) == 0) {
        return;
    }
    const char *separator = "  (";
    for (const struct aspect *aspect = aspects; aspect->name != NULL; aspect++) {
        if ((difference->changed & aspect->bit) != 0) {
            (void)console_print(console, "%s%s", separator, aspect->name);
            separator = ", ";
        }
    }
    (void)console_print(console, ")");
}

int difference_print(void *console, const struct history_difference *difference) {
    struct column kind = {0};
    column_widen(&kind, kinds[HISTORY_MODIFIED].name);
    column_print(&kind, console, kinds[difference->kind].colour, kinds[difference->kind].name);
    if (difference->kind == HISTORY_RENAMED) {
        print_path(console, &difference->before);
        (void)console_print(console, " -> ");
    }
    print_path(console, latest_side(difference));
    print_aspects(console, difference);
    return console_print(console, "\n");
}

void difference_add_fields(const struct history_difference *difference, struct json_line *line) {
    const struct history_side *side = latest_side(difference);
    json_line_add_text(line, "change", kinds[difference->kind].name);
    json_line_add_text(line, "path", history_path_shown(side->path));
    if (difference->before.path != NULL && strcmp(difference->before.path, side->path) != 0) {
        json_line_add_text(line, "old_path", difference->before.path);
    }
    json_line_add_text(line, "type", type_name(side->mode));
    json_t *changed = json_array();
    for (const struct aspect *aspect = aspects; aspect->name != NULL; aspect++) {
        if ((difference->changed & aspect->bit) != 0) {
            line->has_failed |= json_array_append_new(changed, json_string(aspect->name)) != 0;
        }
    }
    json_line_add(line, "changed", changed);
}
