#include "cli/at.h"
#include "cli/column.h"
#include "cli/json_line.h"
#include "cli/words.h"
#include "history/tags.h"

enum { OPTION_DELETE, OPTION_JSON };
enum { OPERAND_NAME, OPERAND_AT };

static int prepare(const struct arguments *arguments, struct needs *needs) {
    const bool deletes = arguments->options[OPTION_DELETE] != NULL;
    needs->writes = arguments->operand_count > 0;
    if (deletes && arguments->operand_count != 1) {
        return mt_error_set(COMMAND_MISUSED, "-d takes the name of one tag");
    }
    if (needs->writes && arguments->options[OPTION_JSON] != NULL) {
        return mt_error_set(COMMAND_MISUSED, "--json is for listing the tags, and takes no name");
    }
    const bool sets = needs->writes && !deletes;
    return sets && parse_tag_name(arguments->operands[OPERAND_NAME]) < 0 ? COMMAND_MISUSED : 0;
}

struct listing {
    struct console *console;
    struct column name;
    struct column seq;
};

static int measure_tag(void *context, const struct history_tag *tag) {
    struct listing *listing = context;
    column_widen(&listing->name, tag->name);
    column_widen(&listing->seq, words_number(tag->seq).text);
    return 0;
}

static int print_tag(void *context, const struct history_tag *tag) {
    struct listing *listing = context;
    struct console *console = listing->console;
    column_print(&listing->name, console, COLOUR_NONE, tag->name);
    column_print(&listing->seq, console, COLOUR_YELLOW, words_number(tag->seq).text);
    return console_line(console, "%s", time_format(console_zone(console), tag->time_ns).text);
}

static int print_tag_json(void *context, const struct history_tag *tag) {
    struct json_line line = {0};
    json_line_add_text(&line, "name", tag->name);
    json_line_add_number(&line, "seq", tag->seq);
    json_line_add_time(&line, "time", tag->time_ns);
    return json_line_print(&line, context);
}

static int list_tags(const struct invocation *invocation) {
    if (invocation->arguments->options[OPTION_JSON] != NULL) {
        return history_tag_walk(invocation->tree, print_tag_json, invocation->console);
    }
    struct listing listing = {.console = invocation->console};
    const int status = history_tag_walk(invocation->tree, measure_tag, &listing);
    return status < 0 ? status : history_tag_walk(invocation->tree, print_tag, &listing);
}

static int run(const struct invocation *invocation) {
    const struct arguments *arguments = invocation->arguments;
    const char *name = arguments->operands[OPERAND_NAME];
    if (name == NULL) {
        return list_tags(invocation);
    }
    if (arguments->options[OPTION_DELETE] != NULL) {
        return history_tag_drop(invocation->tree, name);
    }
    const char *at = arguments->operands[OPERAND_AT];
    uint64_t seq = MT_NOW;
    const int status = at != NULL ? at_resolve(invocation, at, &seq) : 0;
    return status < 0 ? status : history_tag_set(invocation->tree, name, seq);
}

const struct command command_tag = {
    .name = "tag",
    .usage = "[--json]\nNAME [AT]\n-d NAME",
    .summary = "list, set or drop names for points in history",
    .description = "Lists the tags, gives the name NAME to the point AT or the present, or drops\n"
                   "a tag. A tagged point survives pruning, and opens as .snapshots/NAME.",
    .example = "memtablefs tag before-upgrade\n"
               "memtablefs tag last-good '10 minutes ago'",
    .options = {[OPTION_DELETE] = {.name = "delete", .letter = 'd', .help = "drop the tag"},
                [OPTION_JSON] = {.name = "json", .help = "print a JSON object for each tag"}},
    .operands_max = 2,
    .prepare = prepare,
    .run = run,
};
