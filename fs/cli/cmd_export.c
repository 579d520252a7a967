#include <inttypes.h>

#include "cli/at.h"
#include "history/dump.h"

enum { OPTION_AT, OPTION_LIVE };
enum { NAMED_LOSSES_MAX = 10, SORT_BYTES = 64 << 20 };

static const char *const loss_texts[HISTORY_LOSS_COUNT] = {
    [HISTORY_LOSS_HUGE_FILE] = "file of 4 GiB or more left out",
    [HISTORY_LOSS_SYMLINK] = "symbolic link left out",
    [HISTORY_LOSS_SPECIAL_FILE] = "special file left out",
    [HISTORY_LOSS_EMPTY_DIRECTORY] = "empty directory left out",
    [HISTORY_LOSS_SHARED_KEY] = "file left out because another has its key",
    [HISTORY_LOSS_HARD_LINK] = "hard link exported as a separate file",
    [HISTORY_LOSS_MODE] = "mode not exported",
    [HISTORY_LOSS_XATTRS] = "extended attributes not exported",
};

struct output {
    struct console *console;
    uint64_t losses[HISTORY_LOSS_COUNT];
};

static int write_bytes(void *context, const void *bytes, size_t size) {
    const struct output *output = context;
    return console_write(output->console, bytes, size);
}

static int name_loss(void *context, enum history_loss loss, const char *path) {
    struct output *output = context;
    if (++output->losses[loss] > NAMED_LOSSES_MAX) {
        return 0;
    }
    return console_warn(output->console, "%s: %s", loss_texts[loss], path);
}

static int count_unnamed_losses(const struct output *output) {
    int status = 0;
    for (int loss = 0; status == 0 && loss < HISTORY_LOSS_COUNT; loss++) {
        if (output->losses[loss] > NAMED_LOSSES_MAX) {
            status = console_warn(output->console, "%s: %" PRIu64 " more", loss_texts[loss],
                                  output->losses[loss] - NAMED_LOSSES_MAX);
        }
    }
    return status;
}

static int prepare(const struct arguments *arguments, struct needs *needs) {
    needs->output_file = arguments->operands[0];
    return 0;
}

static int run(const struct invocation *invocation) {
    const char *const *options = invocation->arguments->options;
    struct output output = {.console = invocation->console};
    struct history_export request = {
        .live = options[OPTION_LIVE] != NULL,
        .write = write_bytes,
        .lose = name_loss,
        .context = &output,
        .progress = console_progress(invocation->console, "exporting"),
        .sort_bytes = SORT_BYTES,
    };
    int status = at_resolve(invocation, options[OPTION_AT], &request.seq);
    if (status == 0) {
        status = history_export(invocation->tree, &request);
    }
    return status < 0 ? status : count_unnamed_losses(&output);
}

const struct command command_export = {
    .name = "export",
    .usage = "[--at AT] [--live] FILE",
    .summary = "write the tree as an MMT1 dump",
    .description =
        "Writes every file as a key and a value to FILE (- is standard output), and a\n"
        "tombstone for each deleted one. It warns of what the format cannot carry, such\n"
        "as links, modes and empty directories.",
    .example = "memtablefs export ~/settings.mmt\n"
               "memtablefs export --at yesterday --live - | gzip > ~/settings.mmt.gz",
    .options =
        {
            [OPTION_AT] = {.name = "at", .value = "AT", .help = "the tree at that point, not now"},
            [OPTION_LIVE] = {.name = "live", .help = "leave the tombstones out"},
        },
    .operands_min = 1,
    .operands_max = 1,
    .prepare = prepare,
    .run = run,
};
