#include <inttypes.h>
#include <string.h>

#include "cli/command.h"
#include "cli/words.h"
#include "history/dump.h"
#include "tree/scratch.h"

/* One pass over the dump: from the user, into `copy` if there is one, or from that copy. */
struct pass {
    struct console *console;
    const mt_progress *progress;
    uint64_t done_bytes;
    uint64_t total_bytes; /* 0 if not known */
    FILE *copy;
};

static int report(struct pass *pass, size_t size) {
    pass->done_bytes += size;
    return pass->progress->report(pass->progress->context, pass->done_bytes, pass->total_bytes);
}

static int read_from_user(void *context, void *buffer, size_t size, size_t *filled) {
    struct pass *pass = context;
    int status = console_read(pass->console, buffer, size, filled);
    if (status == 0 && pass->copy != NULL) {
        status = tree_scratch_write(pass->copy, buffer, *filled);
    }
    return status < 0 ? status : report(pass, *filled);
}

static int read_from_copy(void *context, void *buffer, size_t size, size_t *filled) {
    struct pass *pass = context;
    const uint64_t left = pass->total_bytes - pass->done_bytes;
    *filled = left < size ? (size_t)left : size;
    const int status = tree_scratch_read(pass->copy, buffer, *filled);
    return status < 0 ? status : report(pass, *filled);
}

static int apply(const struct invocation *invocation, mt_read_fn *read, struct pass *pass,
                 struct history_imported *imported) {
    pass->progress = console_progress(pass->console, "importing");
    return history_import(invocation->tree, &invocation->actor, read, pass, imported);
}

/* An import holds up all other changes, so on a mount it must not wait for its input: that may
 * stall, or come from a program that first writes to the same mount. */
static int copy_then_apply(const struct invocation *invocation, struct pass *pass,
                           struct history_imported *imported) {
    pass->progress = console_progress(pass->console, "reading");
    int status = tree_scratch_open(invocation->store, &pass->copy);
    if (status == 0) {
        status = history_import_check(read_from_user, pass);
    }
    if (status == 0) {
        status = tree_scratch_rewind(pass->copy);
    }
    if (status == 0) {
        pass->total_bytes = pass->done_bytes;
        pass->done_bytes = 0;
        status = apply(invocation, read_from_copy, pass, imported);
    }
    tree_scratch_close(pass->copy);
    return status;
}

static int show_result(struct console *console, const struct history_imported *imported) {
    if (imported->files + imported->tombstones == 0) {
        return console_line(console, "the dump is empty; nothing changed");
    }
    if (imported->escaped > 0) {
        (void)console_warn(console, "%s had to be escaped: see %%key* in the root",
                           words_count(imported->escaped, "key").text);
    }
    return console_line(console, "imported %s and %s as change %" PRIu64,
                        words_count(imported->files, "file").text,
                        words_count(imported->tombstones, "tombstone").text, imported->seq);
}

static int prepare(const struct arguments *arguments, struct needs *needs) {
    needs->writes = true;
    needs->input_file = arguments->operands[0];
    return 0;
}

static int run(const struct invocation *invocation) {
    struct console *console = invocation->console;
    struct pass pass = {.console = console, .total_bytes = console_input_size(console)};
    struct history_imported imported = {0};
    const int status = invocation->mount_point == NULL
                           ? apply(invocation, read_from_user, &pass, &imported)
                           : copy_then_apply(invocation, &pass, &imported);
    if (status < 0) {
        const char *file = invocation->arguments->operands[0];
        return mt_error_wrap(status, "cannot import %s",
                             strcmp(file, "-") == 0 ? "standard input" : file);
    }
    return show_result(console, &imported);
}

const struct command command_import = {
    .name = "import",
    .usage = "FILE",
    .summary = "apply an MMT1 dump",
    .description =
        "Applies the MMT1 dump in FILE (- is standard input) as one change. Each key\n"
        "becomes the file at that path below the root, and a tombstone deletes it. A key\n"
        "that cannot be a path becomes a file named %keyN-... in the root. A bad dump\n"
        "changes nothing.",
    .example = "memtablefs import settings.mmt\n"
               "zcat settings.mmt.gz | memtablefs -C ~/store import -",
    .operands_min = 1,
    .operands_max = 1,
    .prepare = prepare,
    .run = run,
};
