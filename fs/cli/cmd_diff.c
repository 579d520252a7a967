#include "cli/at.h"
#include "cli/difference.h"
#include "cli/moved_files.h"
#include "cli/patch.h"

enum { OPTION_PATCH, OPTION_JSON };
enum { POINTS_MAX = 2 };

struct comparison {
    struct patch patch;
    struct moved_files moved;
    const char *path;
    bool with_patch;
    bool differs;
};

static size_t point_count(const struct arguments *arguments) {
    const size_t count = arguments->operands_before_dashes;
    return count < POINTS_MAX ? count : POINTS_MAX;
}

static int prepare(const struct arguments *arguments, struct needs *needs) {
    const size_t points = point_count(arguments);
    if (points == 0) {
        return mt_error_set(COMMAND_MISUSED, "give the point to compare with before the '--'");
    }
    if (arguments->operand_count > points + 1) {
        return mt_error_set(COMMAND_MISUSED, "unexpected argument '%s'; give at most one path",
                            arguments->operands[points + 1]);
    }
    needs->path = arguments->operands[points];
    return 0;
}

static int list_as_text(void *context, const struct history_difference *difference) {
    struct comparison *comparison = context;
    comparison->differs = true;
    const int status =
        comparison->with_patch ? moved_files_note(&comparison->moved, difference) : 0;
    return status < 0 ? status : difference_print(comparison->patch.console, difference);
}

static int list_as_json(void *context, const struct history_difference *difference) {
    struct comparison *comparison = context;
    comparison->differs = true;
    struct json_line line = {0};
    difference_add_fields(difference, &line);
    const int status =
        comparison->with_patch ? patch_add_field(&comparison->patch, difference, &line) : 0;
    if (status < 0) {
        json_decref(line.object);
        return status;
    }
    return json_line_print(&line, comparison->patch.console);
}

static int print_patch(void *context, const struct history_difference *difference) {
    struct comparison *comparison = context;
    const int status = patch_print(&comparison->patch, difference);
    return status < 0 ? status
                      : moved_files_walk(&comparison->moved, difference, print_patch, comparison);
}

static int walk(struct comparison *comparison, history_difference_fn *visit) {
    const struct patch *patch = &comparison->patch;
    return history_diff(patch->tree, patch->before, patch->after, comparison->path, patch->progress,
                        visit, comparison);
}

static int compare(const struct invocation *invocation, uint64_t before, uint64_t after) {
    const char *const *options = invocation->arguments->options;
    struct console *console = invocation->console;
    struct comparison comparison = {
        .patch = {console, invocation->tree, before, after, console_progress(console, "comparing")},
        .moved = {.tree = invocation->tree, .before = before},
        .path = invocation->path != NULL ? invocation->path : "",
        .with_patch = options[OPTION_PATCH] != NULL,
    };
    const bool as_json = options[OPTION_JSON] != NULL;
    int status = walk(&comparison, as_json ? list_as_json : list_as_text);
    if (status == 0 && comparison.differs && comparison.with_patch && !as_json) {
        (void)console_print(console, "\n");
        status = walk(&comparison, print_patch);
    }
    moved_files_free(&comparison.moved);
    return status < 0 ? status : comparison.differs;
}

/* The snapshot keeps a prune from coming between the list and the patch. */
static int hold_point(const struct invocation *invocation, size_t index, mt_snapshot **snapshot) {
    const struct arguments *arguments = invocation->arguments;
    uint64_t seq = MT_NOW;
    int status = 0;
    if (index < point_count(arguments)) {
        status = at_resolve(invocation, arguments->operands[index], &seq);
    }
    const bool may_be_path = index > 0 && invocation->path == NULL;
    if (may_be_path && (status == -ENOENT || status == COMMAND_MISUSED)) {
        return mt_error_set(status, "%s; a path goes after '--'", mt_error_message());
    }
    return status < 0 ? status : mt_snapshot_open(tree_db(invocation->tree), seq, snapshot);
}

static int run(const struct invocation *invocation) {
    mt_snapshot *before = NULL;
    mt_snapshot *after = NULL;
    int result = hold_point(invocation, 0, &before);
    if (result == 0) {
        result = hold_point(invocation, 1, &after);
    }
    if (result == 0) {
        result = compare(invocation, mt_snapshot_seq(before), mt_snapshot_seq(after));
    }
    mt_snapshot_close(before);
    mt_snapshot_close(after);
    return result;
}

const struct command command_diff = {
    .name = "diff",
    .usage = "AT [AT2] [-p] [--json] [-- PATH]",
    .summary = "show what differs between two points",
    .description = "Lists the paths that were added, modified, deleted and renamed from AT to\n"
                   "AT2, or to now. Exits 0 if there are none, 1 if there are some, and 2 on\n"
                   "trouble.",
    .example = "memtablefs diff 2h\n"
               "memtablefs diff v1 v2 -p -- src",
    .options = {[OPTION_PATCH] = {.name = "patch",
                                  .letter = 'p',
                                  .help = "add a unified diff of the text files"},
                [OPTION_JSON] = {.name = "json", .help = "print a JSON object for each path"}},
    .operands_min = 1,
    .operands_max = POINTS_MAX + 1,
    .failure_exits_2 = true,
    .prepare = prepare,
    .run = run,
};
