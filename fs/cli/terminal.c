#include "cli/terminal.h"

#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

#include "cli/escape.h"

#define ERASE_LINE "\r\033[K"

enum { ANSWER_SIZE = 256 };

static void show_escaped(const char *before, const char *text, const char *after) {
    char *escaped = escape_text(text);
    (void)fprintf(stderr, "%s%s%s", before, escaped != NULL ? escaped : "out of memory", after);
    free(escaped);
}

void terminal_complain(const char *message) {
    show_escaped(COMMAND_PROGRAM ": ", message, "\n");
}

static void erase_progress(struct terminal *terminal) {
    if (terminal->progress_shown) {
        (void)fputs(ERASE_LINE, stderr);
        terminal->progress_shown = false;
    }
}

static int show_progress(void *context, const char *label, uint64_t done, uint64_t total) {
    struct terminal *terminal = context;
    if (!terminal->may_show_progress) {
        return 0;
    }
    char figure[32];
    if (total == 0) {
        (void)snprintf(figure, sizeof figure, ": %" PRIu64, done);
    } else {
        const int percent = done >= total ? 100 : (int)(100 * (double)done / (double)total);
        (void)snprintf(figure, sizeof figure, ": %d%%", percent);
    }
    show_escaped(ERASE_LINE, label, figure);
    terminal->progress_shown = true;
    return 0;
}

static int write_output(void *context, mt_slice bytes) {
    struct terminal *terminal = context;
    if (terminal->channel.is_terminal) {
        erase_progress(terminal);
    }
    return user_file_write(&terminal->output, bytes);
}

static int read_input(void *context, void *buffer, size_t size, size_t *filled) {
    const struct terminal *terminal = context;
    return user_file_read(&terminal->input, buffer, size, filled);
}

static int show_warning(void *context, const char *message) {
    erase_progress(context);
    terminal_complain(message);
    return 0;
}

static int ask(void *context, const char *question) {
    erase_progress(context);
    if (!isatty(STDIN_FILENO) || !isatty(STDERR_FILENO)) {
        return mt_error_set(COMMAND_MISUSED,
                            "this cannot be undone, and there is no terminal to ask at; "
                            "add --yes to go ahead");
    }
    show_escaped("", question, " [y/N] ");
    char answer[ANSWER_SIZE] = "";
    if (fgets(answer, sizeof answer, stdin) == NULL) {
        (void)fputc('\n', stderr);
    }
    const bool agreed = strcasecmp(answer, "y\n") == 0 || strcasecmp(answer, "yes\n") == 0;
    return agreed ? 0 : mt_error_set(-ECANCELED, "cancelled; nothing was changed");
}

/* Notices that the reader of a pipe has left, so that `log --follow | head -1` ends at once.
 * A command that does not sleep may have nothing to say, and needs no reader. */
static int wait_idly(void *context, int timeout_ms) {
    const struct terminal *terminal = context;
    struct pollfd output = {.fd = terminal->output.fd};
    if (timeout_ms > 0 && poll(&output, 1, timeout_ms) > 0) {
        (void)raise(SIGPIPE);
        errno = EPIPE;
        return fail_system("write", terminal->output.name);
    }
    return 0;
}

static int32_t local_offset(void *context, int64_t utc_seconds) {
    (void)context;
    return time_zone_offset(NULL, utc_seconds);
}

static const struct channel_calls terminal_calls = {
    .write = write_output,
    .warn = show_warning,
    .confirm = ask,
    .progress = show_progress,
    .read = read_input,
    .wait = wait_idly,
    .zone_offset = local_offset,
};

static bool obeys_escape_sequences(int fd) {
    const char *type = getenv("TERM");
    return isatty(fd) && (type == NULL || strcmp(type, "dumb") != 0);
}

int terminal_open(struct terminal *terminal, const struct needs *needs) {
    *terminal = (struct terminal){.may_show_progress = obeys_escape_sequences(STDERR_FILENO)};
    int status = user_file_open_input(&terminal->input, needs->input_file);
    if (status < 0) {
        return status;
    }
    status = user_file_open_output(&terminal->output, needs->output_file);
    if (status < 0) {
        return user_file_close(&terminal->input, status);
    }
    const char *no_colour = getenv("NO_COLOR");
    terminal->channel = (struct channel){
        .calls = &terminal_calls,
        .context = terminal,
        .is_terminal = isatty(terminal->output.fd),
        .wants_colour = obeys_escape_sequences(terminal->output.fd) &&
                        (no_colour == NULL || no_colour[0] == '\0'),
        .input_size = terminal->input.size_bytes,
    };
    if (needs->output_file != NULL && terminal->channel.is_terminal) {
        status = mt_error_set(COMMAND_MISUSED, "the output is binary and would go to a terminal; "
                                               "name a file, or redirect it");
        return terminal_close(terminal, status);
    }
    return 0;
}

int terminal_close(struct terminal *terminal, int result) {
    erase_progress(terminal);
    return user_file_close(&terminal->output, user_file_close(&terminal->input, result));
}
