/* Reads what comes before the subcommand, and turns the outcome into a message and a status. */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/dispatch.h"
#include "cli/help.h"
#include "cli/terminal.h"

enum { EXIT_MISUSED = 2 };

/* With a standard stream closed, a file of the store would get its number and then our output. The
 * stand-ins are opened the wrong way round, so that using them still fails. */
static int occupy_standard_streams(void) {
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
        if (fcntl(fd, F_GETFD) < 0 &&
            open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY) < 0) {
            return fail_system("open", "/dev/null");
        }
    }
    return 0;
}

/* Obeys each -C, and moves `*words` past them. */
static int change_directories(char ***words) {
    while (**words != NULL && strncmp(**words, "-C", 2) == 0) {
        const char *attached = *(*words)++ + 2;
        const char *directory = *attached != '\0' ? attached : *(*words)++;
        if (directory == NULL) {
            return mt_error_set(COMMAND_MISUSED, "the option '-C' needs a value");
        }
        if (chdir(directory) != 0) {
            return fail_system("change to", directory);
        }
    }
    return 0;
}

static bool is_either(const char *word, const char *letter, const char *name) {
    return strcmp(word, letter) == 0 || strcmp(word, name) == 0;
}

/* mount.fuse3 runs `memtablefs STORE DIR -o OPTIONS`. A mistyped command must not pass for this
 * form, or it would create a store. */
static bool is_mount_helper_form(int count, char **words) {
    const bool has_operands = count >= 2 && words[0][0] != '-' && words[1][0] != '-';
    return has_operands &&
           (strchr(words[0], '/') != NULL ||
            (count == 4 && strcmp(words[2], "-o") == 0 && command_find(words[0]) == NULL));
}

static int find_command(const char *name, const struct command **command) {
    *command = command_find(name);
    if (*command == NULL) {
        (void)mt_error_set(COMMAND_MISUSED, "unknown %s '%s'",
                           name[0] == '-' ? "option" : "command", name);
        return COMMAND_MISUSED;
    }
    return 0;
}

static int run_command(const struct command *command, int count, char **words) {
    struct command_line line;
    int result = command_line_parse(&line, command, count, words);
    if (result == 0) {
        result = line.wants_help ? help_command(command) : dispatch(&line);
    }
    command_line_free(&line);
    return result;
}

/* `words` has the program's name, or another word, before it. */
static int run_words(int count, char **words, const struct command **command) {
    if (count == 0) {
        return mt_error_set(COMMAND_MISUSED, "no command given");
    }
    if (is_either(words[0], "-V", "--version")) {
        return help_version();
    }
    const bool wants_help = is_either(words[0], "-h", "--help") || strcmp(words[0], "help") == 0;
    if (wants_help && count == 1) {
        return help_overview();
    }
    const bool mounts = is_mount_helper_form(count, words);
    const int status = find_command(mounts ? "mount" : words[wants_help], command);
    if (status < 0) {
        return status;
    }
    if (mounts) {
        return run_command(*command, count + 1, words - 1);
    }
    return wants_help ? help_command(*command) : run_command(*command, count, words);
}

static int report(int result, const struct command *command) {
    terminal_complain(mt_error_message());
    if (result == COMMAND_MISUSED) {
        (void)fprintf(stderr, "Try 'memtablefs %s%s--help'.\n",
                      command != NULL ? command->name : "", command != NULL ? " " : "");
        return EXIT_MISUSED;
    }
    return command != NULL && command->failure_exits_2 ? EXIT_MISUSED : EXIT_FAILURE;
}

int main(int argc, char **argv) {
    (void)signal(SIGCHLD, SIG_DFL); /* if ignored, it would hide how a child process ended */
    char **words = argv + (argc > 0);
    const struct command *command = NULL;
    int result = occupy_standard_streams();
    if (result == 0) {
        result = change_directories(&words);
    }
    if (result < 0) {
        /* Always 2, because the command is not known yet and 1 may be an answer of its own. */
        (void)report(result, NULL);
        return EXIT_MISUSED;
    }
    result = run_words(argc - (int)(words - argv), words, &command);
    return result < 0 ? report(result, command) : result;
}
