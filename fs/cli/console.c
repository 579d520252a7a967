#include "cli/console.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/channel.h"
#include "cli/escape.h"
#include "tree/common.h"

enum { PROGRESS_DELAY_MS = 300, PROGRESS_INTERVAL_MS = 100, FAILURE_MESSAGE_SIZE = 1024 };

struct console {
    const struct channel *channel;
    struct time_zone zone;
    enum colour colour;

    mt_progress progress;
    const char *progress_label;
    int64_t progress_due_ms;

    int failure; /* the first one of the output */
    char failure_message[FAILURE_MESSAGE_SIZE];
    size_t buffered;
    char buffer[CHANNEL_CHUNK_SIZE];
};

static int keep_failure(struct console *console, int status) {
    if (status < 0 && console->failure == 0) {
        console->failure = status;
        (void)snprintf(console->failure_message, sizeof console->failure_message, "%s",
                       mt_error_message());
    }
    return console->failure < 0 ? mt_error_set(console->failure, "%s", console->failure_message)
                                : 0;
}

int console_flush(struct console *console) {
    const struct channel *channel = console->channel;
    const mt_slice bytes = {console->buffer, console->buffered};
    const bool due = bytes.size > 0 && console->failure == 0;
    console->buffered = 0;
    return keep_failure(console, due ? channel->calls->write(channel->context, bytes) : 0);
}

int console_write(struct console *console, const void *bytes, size_t size) {
    const char *data = bytes;
    for (size_t done = 0; done < size && console->failure == 0;) {
        const size_t room = sizeof console->buffer - console->buffered;
        const size_t taken = size - done < room ? size - done : room;
        memcpy(console->buffer + console->buffered, data + done, taken);
        console->buffered += taken;
        done += taken;
        if (taken == room || (console->channel->is_terminal && data[done - 1] == '\n')) {
            (void)console_flush(console);
        }
    }
    return keep_failure(console, 0);
}

static int write_escaped(struct console *console, mt_slice bytes,
                         size_t (*escape)(char *out, mt_slice bytes)) {
    char *escaped = calloc(bytes.size + 1, ESCAPE_GROWTH);
    if (escaped == NULL) {
        return keep_failure(console, fail_no_memory());
    }
    const int status = console_write(console, escaped, escape(escaped, bytes));
    free(escaped);
    return status;
}

int console_content(struct console *console, mt_slice bytes) {
    return console->channel->is_terminal ? write_escaped(console, bytes, escape_content_into)
                                         : console_write(console, bytes.data, bytes.size);
}

static int emit_raw(struct console *console, const char *text) {
    return console_write(console, text, strlen(text));
}

static int emit_safe(struct console *console, const char *text) {
    return write_escaped(console, tree_text_slice(text), escape_into);
}

static int emit_line(struct console *console, const char *text) {
    (void)emit_safe(console, text);
    return emit_raw(console, "\n");
}

static int emit_warning(struct console *console, const char *text) {
    const struct channel *channel = console->channel;
    const int status = console_flush(console);
    return status < 0 ? status : channel->calls->warn(channel->context, text);
}

__attribute__((format(printf, 3, 0))) static int
emit_formatted(struct console *console, int (*emit)(struct console *console, const char *text),
               const char *format, va_list arguments) {
    char *text = NULL;
    if (vasprintf(&text, format, arguments) < 0) {
        return keep_failure(console, fail_no_memory());
    }
    const int status = emit(console, text);
    free(text);
    return status;
}

#define DEFINE_PRINTER(name, emit)                                           \
    int name(struct console *console, const char *format, ...) {             \
        va_list arguments;                                                   \
        va_start(arguments, format);                                         \
        const int status = emit_formatted(console, emit, format, arguments); \
        va_end(arguments);                                                   \
        return status;                                                       \
    }

DEFINE_PRINTER(console_print, emit_raw)
DEFINE_PRINTER(console_print_safe, emit_safe)
DEFINE_PRINTER(console_line, emit_line)
DEFINE_PRINTER(console_warn, emit_warning)

int console_colour(struct console *console, enum colour colour) {
    static const char *const sequences[] = {
        [COLOUR_NONE] = "\033[m",    [COLOUR_BOLD] = "\033[1m",    [COLOUR_RED] = "\033[31m",
        [COLOUR_GREEN] = "\033[32m", [COLOUR_YELLOW] = "\033[33m", [COLOUR_CYAN] = "\033[36m",
    };
    const bool changes = console->channel->wants_colour && colour != console->colour;
    console->colour = colour;
    return emit_raw(console, changes ? sequences[colour] : "");
}

bool console_is_terminal(const struct console *console) {
    return console->channel->is_terminal;
}

int console_confirm(struct console *console, const char *question) {
    const struct channel *channel = console->channel;
    const int status = console_flush(console);
    return status < 0 ? status : channel->calls->confirm(channel->context, question);
}

static int64_t monotonic_ms(void) {
    return (int64_t)(tree_monotonic_ns() / (SECOND_NS / 1000));
}

static int report_progress(void *context, uint64_t done, uint64_t total) {
    struct console *console = context;
    const struct channel *channel = console->channel;
    const int64_t now_ms = monotonic_ms();
    if (now_ms < console->progress_due_ms) {
        return 0;
    }
    const int status =
        channel->calls->progress(channel->context, console->progress_label, done, total);
    if (status == 0) {
        console->progress_due_ms = now_ms + PROGRESS_INTERVAL_MS;
    }
    return status;
}

const mt_progress *console_progress(struct console *console, const char *label) {
    console->progress = (mt_progress){report_progress, console};
    console->progress_label = label;
    console->progress_due_ms = monotonic_ms() + PROGRESS_DELAY_MS;
    return &console->progress;
}

int console_read(struct console *console, void *buffer, size_t size, size_t *filled) {
    const struct channel *channel = console->channel;
    return channel->calls->read(channel->context, buffer,
                                size < CHANNEL_CHUNK_SIZE ? size : CHANNEL_CHUNK_SIZE, filled);
}

uint64_t console_input_size(const struct console *console) {
    return console->channel->input_size;
}

int console_wait(struct console *console, int timeout_ms) {
    const struct channel *channel = console->channel;
    const int status = console_flush(console);
    return status < 0 ? status : channel->calls->wait(channel->context, timeout_ms);
}

const struct time_zone *console_zone(struct console *console) {
    return &console->zone;
}

int channel_run(const struct channel *channel, const struct command *command,
                struct invocation invocation) {
    struct console console = {.channel = channel,
                              .zone = {channel->calls->zone_offset, channel->context}};
    invocation.console = &console;
    /* A close that has just returned may not have reached the daemon yet. */
    if (invocation.tree != NULL) {
        (void)tree_present(invocation.tree);
    }
    const int result = command->run(&invocation);
    const int flushed = console_flush(&console);
    return flushed < 0 ? flushed : result;
}
