/* A difference between two points, as a line of text or of JSON. */
#ifndef CLI_DIFFERENCE_H
#define CLI_DIFFERENCE_H

#include "cli/json_line.h"
#include "history/diff.h"

/* A history_difference_fn whose context is a console. */
int difference_print(void *console, const struct history_difference *difference);

void difference_add_fields(const struct history_difference *difference, struct json_line *line);

#endif
