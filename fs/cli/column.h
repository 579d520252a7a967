/* A column of a listing, as wide as the widest text that it has seen. It starts zeroed. */
#ifndef CLI_COLUMN_H
#define CLI_COLUMN_H

#include "cli/console.h"

struct column {
    int width;
};

void column_widen(struct column *column, const char *text);
/* Prints the text escaped, and the space up to the next column. */
void column_print(struct column *column, struct console *console, enum colour colour,
                  const char *text);

#endif
