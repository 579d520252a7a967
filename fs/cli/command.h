/* What a subcommand is. Each cmd_NAME.c defines one `struct command`, and commands.c lists them.
 *
 * The user's process parses the arguments and calls `prepare`. Then `run` is called in whichever
 * process owns the store: the user's if it is not mounted, and otherwise the daemon, on a thread of
 * its own. So `run` keeps no global state, opens none of the user's files, and reaches the user
 * through its console alone. */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include "cli/console.h"
#include "cli/failure.h"
#include "tree/tree.h"

enum { COMMAND_OPTIONS_MAX = 6, COMMAND_OPERANDS_MAX = 3 };

struct command_option {
    const char *name;  /* without its dashes */
    char letter;       /* 0 for none */
    const char *value; /* what --help calls its value; NULL if it takes none */
    const char *help;
    bool is_list; /* given twice, the values are joined by a comma; otherwise the last wins */
};

struct arguments {
    /* In the order of the command's options: NULL if absent, and "" for one without a value. */
    const char *options[COMMAND_OPTIONS_MAX];
    const char *operands[COMMAND_OPERANDS_MAX]; /* NULL past the last */
    size_t operand_count;
    size_t operands_before_dashes; /* all of them if there is no "--" */
};

/* What the user's process arranges before `run`. All is optional. */
struct needs {
    bool writes;             /* an unmounted store is opened read-only without this */
    const char *path;        /* a path as typed; selects the mount and becomes invocation.path */
    const char *input_file;  /* feeds console_read(); "-" is stdin */
    const char *output_file; /* takes the output, and appears only on success; "-" is stdout */
};

struct invocation {
    const struct arguments *arguments;
    struct console *console;
    struct tree *tree; /* NULL for a standalone command */
    /* From the tree's root, without "." or ".." or a slash at either end. "" is the root, and NULL
     * means that none was given. */
    const char *path;
    const char *store;       /* its directory; NULL for a standalone command */
    const char *mount_point; /* NULL if the store is not mounted */
    struct tree_actor actor; /* the user, for the journal */
};

struct command {
    const char *name;
    const char *usage;       /* what follows the name; a line for each form */
    const char *summary;     /* a few words, for the list of commands */
    const char *description; /* lines of at most 80 columns */
    const char *example;     /* whole command lines */
    struct command_option options[COMMAND_OPTIONS_MAX];
    size_t operands_min;
    size_t operands_max;
    bool standalone;      /* runs in the user's process, and gets no tree */
    bool failure_exits_2; /* because it gives 1 a meaning of its own */

    /* Checks the arguments and fills the zeroed `needs`, with no other effect: the daemon calls it
     * too. May be NULL. */
    int (*prepare)(const struct arguments *arguments, struct needs *needs);
    /* Returns the exit status, or an error whose message is then escaped and shown. */
    int (*run)(const struct invocation *invocation);
};

extern const struct command command_mount, command_umount, command_status, command_log,
    command_diff, command_restore, command_tag, command_prune, command_purge, command_flush,
    command_compact, command_import, command_export, command_check;

/* The name under which a command's changes appear in the journal. */
#define COMMAND_PROGRAM "memtablefs"

/* In the order of --help, ended by NULL. */
extern const struct command *const command_table[];

/* A `prepare` for a command that needs nothing but a writable store. */
int command_prepare_to_write(const struct arguments *arguments, struct needs *needs);

/* NULL if there is none of that name. */
const struct command *command_find(const char *name);

#endif
