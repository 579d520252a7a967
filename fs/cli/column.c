#include "cli/column.h"

#include <stdlib.h>

#include "cli/escape.h"

enum { GAP_WIDTH = 2 };

/* Counts each character as one cell. A wrong guess costs no more than the alignment. */
static int width_of(const char *text) {
    char *escaped = escape_text(text);
    int width = 0;
    for (const char *at = escaped; at != NULL && *at != '\0'; at++) {
        width += (*at & 0xc0) != 0x80;
    }
    free(escaped);
    return width;
}

void column_widen(struct column *column, const char *text) {
    const int width = width_of(text);
    column->width = width > column->width ? width : column->width;
}

void column_print(struct column *column, struct console *console, enum colour colour,
                  const char *text) {
    column_widen(column, text);
    (void)console_colour(console, colour);
    (void)console_print_safe(console, "%s", text);
    (void)console_colour(console, COLOUR_NONE);
    (void)console_print(console, "%*s", column->width - width_of(text) + GAP_WIDTH, "");
}
