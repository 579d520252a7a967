/* One JSON object on a line, valid and safe to show whatever bytes go into it. */
#ifndef CLI_JSON_LINE_H
#define CLI_JSON_LINE_H

#include <jansson.h>

#include "cli/console.h"

/* Starts zeroed. A failure to add a field is kept until the line is finished. */
struct json_line {
    json_t *object;
    bool has_failed;
};

/* Takes over `value`, which may be a failed constructor's NULL. */
void json_line_add(struct json_line *line, const char *field, json_t *value);
void json_line_add_number(struct json_line *line, const char *field, uint64_t number);
void json_line_add_time(struct json_line *line, const char *field, int64_t time_ns);
/* A JSON string cannot hold a byte that is not UTF-8. Each such byte becomes U+FFFD, and a second
 * field, named with "_hex" after `field`, then has the whole text exactly. */
void json_line_add_text(struct json_line *line, const char *field, const char *text);

/* Both free the line. The first returns a string for the caller to free, or NULL without memory. */
char *json_line_finish(struct json_line *line);
int json_line_print(struct json_line *line, struct console *console);

#endif
