/* A command's way to its user, who may be in this process or at the far end of a socket.
 *
 * Output is buffered, and its first failure sticks: later calls return it too, and the command
 * fails with it even if it checks none of them. Check in loops, to stop early.
 *
 * Any call but a report of progress may wait for the user without limit, so make none while holding
 * a lock that the filesystem needs. A console belongs to one thread. */
#ifndef CLI_CONSOLE_H
#define CLI_CONSOLE_H

#include "history/time_zone.h"
#include "memtable.h"

struct console;

/* ---- Standard output ---- */

int console_write(struct console *console, const void *bytes, size_t size);
/* For the program's own words. Names go through console_print_safe(). */
int console_print(struct console *console, const char *format, ...) MT_PRINTF(2);
/* Escapes the formatted text whole, newlines too (see escape.h). */
int console_print_safe(struct console *console, const char *format, ...) MT_PRINTF(2);
/* The same, and ends the line. */
int console_line(struct console *console, const char *format, ...) MT_PRINTF(2);
/* Part of a line of a user's file: as it is, unless the output is a terminal. */
int console_content(struct console *console, mt_slice bytes);
int console_flush(struct console *console);

enum colour { COLOUR_NONE, COLOUR_BOLD, COLOUR_RED, COLOUR_GREEN, COLOUR_YELLOW, COLOUR_CYAN };

/* Does nothing unless the output is a terminal that wants colour. */
int console_colour(struct console *console, enum colour colour);
bool console_is_terminal(const struct console *console);

/* ---- Standard error ---- */

/* One escaped line, after "memtablefs: ". */
int console_warn(struct console *console, const char *format, ...) MT_PRINTF(2);

/* Asks a question. Returns 0 for yes, -ECANCELED for no, and COMMAND_MISUSED, with a message that
 * names --yes, where there is no terminal to ask at. */
int console_confirm(struct console *console, const char *question);

/* Shows `label` with a percentage on a terminal once the work has taken a moment; with a total of
 * 0, it shows the count. Reports are cheap, never wait, and fail with -ECANCELED once the user has
 * gone. The result is owned by the console and valid until the next call. */
const mt_progress *console_progress(struct console *console, const char *label);

/* ---- The rest ---- */

/* Reads the command's input file, as an mt_read_fn does. */
int console_read(struct console *console, void *buffer, size_t size, size_t *filled);
/* The size of that file, or 0 if it is not known. */
uint64_t console_input_size(const struct console *console);

/* Flushes and sleeps. Fails at once, with -ECANCELED, if the user has gone or the mount is ending.
 */
int console_wait(struct console *console, int timeout_ms);

/* The user's time zone. Once the user has gone it is UTC, so call console_wait() before acting on a
 * time that was read in it. */
const struct time_zone *console_zone(struct console *console);

#endif
