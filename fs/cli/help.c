#include "cli/help.h"

#include <stdio.h>

#include "cli/command_line.h"

enum { OPTION_COLUMN_WIDTH = 24 };

static int finish(void) {
    return fflush(stdout) != 0 || ferror(stdout) ? fail_system("write", "standard output") : 0;
}

int help_overview(void) {
    (void)puts("Usage: memtablefs [-C DIR] COMMAND [ARGUMENT...]\n\n"
               "A directory that keeps every version of its files.\n\n"
               "Commands:");
    for (const struct command *const *command = command_table; *command != NULL; command++) {
        (void)printf("  %-9s%s\n", (*command)->name, (*command)->summary);
    }
    (void)puts("\nOptions:\n"
               "  -C DIR         start in DIR: a directory in a mount, or a store\n"
               "  -h, --help     show this help, or after a command, its own\n"
               "  -V, --version  show the version\n\n"
               "AT, a point in history, is a sequence number, a tag, or a time such as\n"
               "'2026-12-20 10:15', '10:15', 'yesterday', '10 minutes ago' or '2h'.\n\n"
               "Example:\n"
               "  memtablefs mount ~/store ~/data && cd ~/data\n"
               "  memtablefs log notes.txt\n"
               "  memtablefs restore '10 minutes ago' notes.txt");
    return finish();
}

static void print_usage(const struct command *command) {
    const char *lead = "Usage:";
    const char *form = command->usage != NULL ? command->usage : "";
    do {
        const int length = (int)strcspn(form, "\n");
        (void)printf("%s memtablefs %s%s%.*s\n", lead, command->name, length > 0 ? " " : "", length,
                     form);
        lead = "   or:";
        form += length + (form[length] == '\n');
    } while (*form != '\0');
}

static void print_lines(const char *indent, const char *text) {
    while (*text != '\0') {
        const int length = (int)strcspn(text, "\n");
        (void)printf("%s%.*s\n", length > 0 ? indent : "", length, text);
        text += length + (text[length] == '\n');
    }
}

static void print_option(const struct command_option *option) {
    int width = option->letter != 0 ? printf("  -%c, ", option->letter) : printf("      ");
    width += printf("--%s", option->name);
    width += option->value != NULL ? printf(" %s", option->value) : 0;
    (void)printf("%*s  %s\n", width < OPTION_COLUMN_WIDTH ? OPTION_COLUMN_WIDTH - width : 0, "",
                 option->help);
}

int help_command(const struct command *command) {
    print_usage(command);
    (void)putchar('\n');
    print_lines("", command->description);
    (void)puts("\nOptions:");
    for (size_t i = 0; i < command_option_count(command); i++) {
        print_option(&command->options[i]);
    }
    print_option(&(struct command_option){.name = "help", .letter = 'h', .help = "show this help"});
    (void)puts("\nExample:");
    print_lines("  ", command->example);
    return finish();
}

int help_version(void) {
    (void)puts("memtablefs " MEMTABLE_VERSION);
    return finish();
}
