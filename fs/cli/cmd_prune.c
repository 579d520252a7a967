#include <inttypes.h>

#include "cli/at.h"
#include "cli/words.h"
#include "history/prune.h"

enum { OPTION_BEFORE, OPTION_ALL, OPTION_DRY_RUN, OPTION_YES };

static int prepare(const struct arguments *arguments, struct needs *needs) {
    const char *const *options = arguments->options;
    if ((options[OPTION_BEFORE] == NULL) == (options[OPTION_ALL] == NULL)) {
        return mt_error_set(COMMAND_MISUSED, "give either --before AT or --all");
    }
    needs->writes = options[OPTION_DRY_RUN] == NULL;
    return 0;
}

static int make_plan(const struct invocation *invocation, struct history_prune_plan *plan) {
    const char *before = invocation->arguments->options[OPTION_BEFORE];
    uint64_t floor = MT_NOW;
    struct point point;
    int status = before != NULL ? at_parse(invocation, before, &point) : 0;
    if (status == 0 && before != NULL) {
        status = history_resolve_bound(invocation->tree, &point, console_zone(invocation->console),
                                       &floor);
    }
    return status < 0 ? status : history_prune_plan(invocation->tree, floor, plan);
}

static void print_plan(const struct invocation *invocation, const struct history_prune_plan *plan) {
    struct console *console = invocation->console;
    const struct time_text time = time_format(console_zone(console), plan->floor_time_ns);
    if (plan->floor > plan->oldest_seq) {
        (void)console_line(console, "This drops the numbers %" PRIu64 " to %" PRIu64 " of %s.",
                           plan->oldest_seq, plan->floor - 1, invocation->store);
    } else {
        (void)console_line(console, "No number of %s is that old.", invocation->store);
    }
    (void)console_line(console, "History will start at %" PRIu64 " (%s).", plan->floor, time.text);
    if (plan->tags_kept > 0) {
        (void)console_line(console, "It keeps %s.", words_count(plan->tags_kept, "older tag").text);
    }
    (void)console_line(console, "About %s will be freed.", words_size(plan->freed_bytes).text);
}

static int run(const struct invocation *invocation) {
    const char *const *options = invocation->arguments->options;
    struct console *console = invocation->console;
    struct history_prune_plan plan;
    int status = make_plan(invocation, &plan);
    if (status < 0) {
        return status;
    }
    print_plan(invocation, &plan);
    status = console_flush(console);
    if (status < 0 || options[OPTION_DRY_RUN] != NULL) {
        return status;
    }
    if (options[OPTION_YES] == NULL) {
        status = console_confirm(console, "Drop this history for good?");
    }
    /* To the plan's floor, even for --all: what came since was not agreed to. */
    uint64_t freed_bytes = 0;
    if (status == 0) {
        status = history_prune(invocation->tree, plan.floor, console_progress(console, "pruning"),
                               &freed_bytes);
    }
    return status < 0 ? status : console_line(console, "Freed %s.", words_size(freed_bytes).text);
}

const struct command command_prune = {
    .name = "prune",
    .usage = "--before AT [--dry-run] [--yes]\n--all [--dry-run] [--yes]",
    .summary = "drop old history and free its space",
    .description = "Drops old history for good, and returns once its space is free. Tagged\n"
                   "points and the present stay. It says what will go, and asks.",
    .example = "memtablefs prune --before 30d",
    .options = {[OPTION_BEFORE] = {.name = "before",
                                   .value = "AT",
                                   .help = "keep AT and all that came after"},
                [OPTION_ALL] = {.name = "all", .help = "keep only the present"},
                [OPTION_DRY_RUN] = {.name = "dry-run",
                                    .help = "say what would go, and change nothing"},
                [OPTION_YES] = {.name = "yes",
                                .letter = 'y',
                                .help = "do not ask; required without a terminal"}},
    .prepare = prepare,
    .run = run,
};
