#include "cli/command_line.h"

#include <getopt.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

/* What getopt_long() returns: a letter, an operand, or this plus a long option's position. */
enum { CODE_OPERAND = 1, CODE_LONG_OPTION = UCHAR_MAX + 1 };

struct getopt_tables {
    char letters[sizeof "-:h" + 2 * COMMAND_OPTIONS_MAX];
    struct option names[COMMAND_OPTIONS_MAX + 2];
};

/* getopt_long() keeps its state in globals, and a daemon serves several clients at once. */
static pthread_mutex_t getopt_mutex = PTHREAD_MUTEX_INITIALIZER;

size_t command_option_count(const struct command *command) {
    size_t count = 0;
    while (count < COMMAND_OPTIONS_MAX && command->options[count].name != NULL) {
        count++;
    }
    return count;
}

/* The leading "-" keeps the operands in place, whatever POSIXLY_CORRECT says. */
static void fill_tables(const struct command *command, struct getopt_tables *tables) {
    *tables = (struct getopt_tables){"-:h", {{"help", no_argument, NULL, 'h'}}};
    char *letter = strchr(tables->letters, '\0');
    for (size_t i = 0; i < command_option_count(command); i++) {
        const struct command_option *option = &command->options[i];
        const int takes = option->value != NULL ? required_argument : no_argument;
        tables->names[i + 1] =
            (struct option){option->name, takes, NULL, CODE_LONG_OPTION + (int)i};
        if (option->letter != 0) {
            *letter++ = option->letter;
            letter = stpcpy(letter, option->value != NULL ? ":" : "");
        }
    }
}

static int add_option(struct command_line *line, int code, const char *value) {
    const struct command_option *options = line->command->options;
    int index = code < CODE_LONG_OPTION ? 0 : code - CODE_LONG_OPTION;
    while (code < CODE_LONG_OPTION && options[index].letter != code) {
        index++;
    }
    const char **slot = &line->arguments.options[index];
    if (options[index].is_list && *slot != NULL) {
        char *joined = NULL;
        if (asprintf(&joined, "%s,%s", *slot, value) < 0) {
            return fail_no_memory();
        }
        free(line->lists[index]);
        value = line->lists[index] = joined;
    }
    *slot = value;
    return 0;
}

static int add_operand(struct command_line *line, const char *operand) {
    struct arguments *arguments = &line->arguments;
    if (arguments->operand_count == line->command->operands_max) {
        return mt_error_set(COMMAND_MISUSED, "unexpected argument '%s'", operand);
    }
    arguments->operands[arguments->operand_count++] = operand;
    return 0;
}

static int refuse_option(int code, const char *word) {
    if (code == ':') {
        return mt_error_set(COMMAND_MISUSED, "the option '%s' needs a value", word);
    }
    if (optopt >= CODE_LONG_OPTION) {
        return mt_error_set(COMMAND_MISUSED, "the option '%.*s' takes no value",
                            (int)strcspn(word, "="), word);
    }
    return mt_error_set(COMMAND_MISUSED, "unknown option '%s'", word);
}

static int read_words(struct command_line *line) {
    struct getopt_tables tables;
    fill_tables(line->command, &tables);
    int status = 0;
    optind = 0;
    while (status == 0 && !line->wants_help) {
        const int position = optind > 0 ? optind : 1;
        const int code =
            getopt_long(line->word_count, line->words, tables.letters, tables.names, NULL);
        if (code == -1) {
            break;
        }
        if (code == 'h') {
            line->wants_help = true;
        } else if (code == '?' || code == ':') {
            status = refuse_option(code, line->words[position]);
        } else if (code == CODE_OPERAND) {
            status = add_operand(line, optarg);
        } else {
            status = add_option(line, code, optarg != NULL ? optarg : "");
        }
    }
    line->arguments.operands_before_dashes = line->arguments.operand_count;
    for (int i = optind; i < line->word_count && status == 0 && !line->wants_help; i++) {
        status = add_operand(line, line->words[i]);
    }
    return status;
}

int command_line_parse(struct command_line *line, const struct command *command, int word_count,
                       char **words) {
    *line = (struct command_line){.command = command, .word_count = word_count, .words = words};
    pthread_mutex_lock(&getopt_mutex);
    const int status = read_words(line);
    pthread_mutex_unlock(&getopt_mutex);
    if (status < 0 || line->wants_help) {
        return status;
    }
    if (line->arguments.operand_count < command->operands_min) {
        return mt_error_set(COMMAND_MISUSED, "too few arguments for '%s %.*s'", command->name,
                            (int)strcspn(command->usage, "\n"), command->usage);
    }
    return command->prepare != NULL ? command->prepare(&line->arguments, &line->needs) : 0;
}

void command_line_free(struct command_line *line) {
    for (size_t i = 0; i < COMMAND_OPTIONS_MAX; i++) {
        free(line->lists[i]);
    }
}
