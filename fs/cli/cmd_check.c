#include "cli/command.h"
#include "cli/failure.h"
#include "cli/path.h"
#include "cli/words.h"
#include "tree/check.h"
#include "tree/read.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { OPTION_SALVAGE };
enum { EXIT_DAMAGED = 1, MESSAGE_SIZE_MAX = 1024 };

struct findings {
    struct console *console;
    struct tree *tree; /* NULL while the store is being opened */
    uint64_t count;
};

static void report_in_tree(void *context, const char *subject, const char *problem) {
    struct findings *findings = context;
    findings->count++;
    (void)console_line(findings->console, "%s: %s", subject, problem);
}

static void report_in_store(void *context, const char *message, const mt_slice *key, uint64_t seq) {
    struct findings *findings = context;
    char kept[MESSAGE_SIZE_MAX]; /* describing the key may fail over the same damage */
    char *subject = NULL;
    snprintf(kept, sizeof kept, "%s", message);
    findings->count++;
    if (key != NULL && tree_describe_key(findings->tree, *key, seq, &subject) == 0) {
        (void)console_line(findings->console, "%s (change %" PRIu64 "): %s", subject, seq, kept);
    } else {
        (void)console_line(findings->console, "%s", kept);
    }
    free(subject);
}

/* Shows what a salvage gave up in order to open. Later damage is reported by whoever meets it. */
static void report_on_opening(void *context, enum mt_log_level level, const char *message) {
    struct findings *findings = context;
    if (level == MT_LOG_ERROR && findings->tree == NULL) {
        report_in_store(findings, message, NULL, 0);
    }
}

static int open_damaged(const char *store, struct findings *findings) {
    mt_options *options;
    struct tree *tree = NULL;
    int status = mt_options_new(&options);
    if (status == 0) {
        mt_options_set_logger(options, report_on_opening, findings);
        status = tree_open(store, options, MT_MODE_SALVAGE, &tree);
        mt_options_free(options);
    }
    findings->tree = tree;
    return status;
}

/* Closes a tree, and returns the first failure. */
static int close_after(struct tree *tree, int status) {
    char message[MESSAGE_SIZE_MAX];
    snprintf(message, sizeof message, "%s", mt_error_message());
    const int closed = tree_close(tree);
    return status < 0 ? mt_error_set(status, "%s", message) : closed;
}

static int check_open_store(struct findings *findings) {
    const struct tree_reporter reporter = {report_in_tree, findings};
    const int status = mt_check(tree_db(findings->tree), report_in_store, findings,
                                console_progress(findings->console, "checking the store's files"));
    if (status < 0) {
        return status;
    }
    return tree_check(findings->tree, &reporter,
                      console_progress(findings->console, "checking the tree"));
}

static int check(struct console *console, const char *store) {
    struct findings findings = {.console = console};
    int status = tree_open(store, NULL, MT_MODE_READ_ONLY, &findings.tree);
    if (status == -EIO) {
        report_in_store(&findings, mt_error_message(), NULL, 0);
    } else if (status != 0) {
        return status;
    } else {
        status = close_after(findings.tree, check_open_store(&findings));
        if (status != 0) {
            return status;
        }
    }
    if (findings.count == 0) {
        return console_line(console, "%s: no damage found", store);
    }
    (void)console_warn(console,
                       "%s is damaged (%s); copy what is readable with: memtablefs check STORE "
                       "--salvage NEW_STORE",
                       store, words_count(findings.count, "problem").text);
    return EXIT_DAMAGED;
}

static int check_destination(const char *store, const char *new_store) {
    char clean_store[PATH_MAX];
    char clean_new_store[PATH_MAX];
    int status = path_resolve(store, clean_store);
    if (status >= 0) {
        status = path_resolve(new_store, clean_new_store);
    }
    if (status < 0) {
        return status;
    }
    if (path_below(clean_new_store, clean_store) != NULL) {
        return mt_error_set(-EINVAL, "%s is in the damaged store; name a directory outside it",
                            new_store);
    }
    if (mt_is_store(new_store)) {
        return mt_error_set(-EEXIST, "%s is a store already; name a new or empty directory",
                            new_store);
    }
    return 0;
}

static int copy_into(struct findings *findings, const char *new_store) {
    const struct tree_reporter reporter = {report_in_tree, findings};
    struct tree *copy;
    int status = tree_open(new_store, NULL, MT_MODE_CREATE, &copy);
    if (status != 0) {
        return status;
    }
    status = tree_salvage(findings->tree, copy, &reporter,
                          console_progress(findings->console, "copying"));
    status = close_after(copy, status);
    return status == 0 ? 0 : mt_error_wrap(status, "%s is incomplete", new_store);
}

static int salvage(struct console *console, const char *store, const char *new_store) {
    struct findings findings = {.console = console};
    int status = check_destination(store, new_store);
    if (status == 0) {
        status = open_damaged(store, &findings);
    }
    if (status != 0) {
        return status;
    }
    const uint64_t seq = mt_last_seq(tree_db(findings.tree));
    status = close_after(findings.tree, copy_into(&findings, new_store));
    if (status != 0) {
        return status;
    }
    status =
        console_line(console, "%s holds the tags and the tree at change %" PRIu64 ", %s", new_store,
                     seq, findings.count == 0 ? "whole" : "without what is named above");
    return status == 0 && findings.count > 0 ? EXIT_DAMAGED : status;
}

static int run(const struct invocation *invocation) {
    const char *store = invocation->arguments->operands[0];
    const char *new_store = invocation->arguments->options[OPTION_SALVAGE];
    if (store[0] == '\0' || (new_store != NULL && new_store[0] == '\0')) {
        return mt_error_set(COMMAND_MISUSED, "a store's path is empty");
    }
    return new_store == NULL ? check(invocation->console, store)
                             : salvage(invocation->console, store, new_store);
}

const struct command command_check = {
    .name = "check",
    .usage = "STORE [--salvage NEW_STORE]",
    .summary = "verify a store, or rescue a damaged one",
    .description =
        "Verifies every checksum and the tree of a store that is not mounted, and names\n"
        "the damaged files. STORE is never written to. Exits 1 if there is damage.\n"
        "\n"
        "Salvage copies the present and each tagged point into a new store, but no other\n"
        "history. It leaves out and names each file that it cannot read whole, and exits\n"
        "1 if it lost anything.",
    .example = "memtablefs check ~/store\n"
               "memtablefs check ~/store --salvage ~/rescued",
    .options = {[OPTION_SALVAGE] = {.name = "salvage",
                                    .value = "NEW_STORE",
                                    .help = "copy what is readable into a new store"}},
    .operands_min = 1,
    .operands_max = 1,
    .standalone = true,
    .run = run,
};
