#include "cli/json_line.h"

#include <inttypes.h>
#include <stdlib.h>

#include "cli/escape.h"
#include "cli/failure.h"

#define REPLACEMENT_CHARACTER "\xef\xbf\xbd"

enum { FIELD_NAME_SIZE = 32, UNICODE_ESCAPE_LENGTH = sizeof "\\u0000" - 1 };

void json_line_add(struct json_line *line, const char *field, json_t *value) {
    if (line->object == NULL) {
        line->object = json_object();
    }
    line->has_failed |= json_object_set_new(line->object, field, value) != 0;
}

void json_line_add_number(struct json_line *line, const char *field, uint64_t number) {
    json_line_add(line, field, json_integer((json_int_t)number));
}

void json_line_add_time(struct json_line *line, const char *field, int64_t time_ns) {
    json_line_add(line, field, json_string(time_format_utc(time_ns).text));
}

/* Replaces each byte that is not UTF-8 and, in a finished line, escapes the harmful characters that
 * JSON allows as they are. All of those fit in four digits. The caller frees the result. */
static char *make_safe(const char *text, bool is_finished_line) {
    size_t left = strlen(text);
    char *safe = calloc(left + 1, UNICODE_ESCAPE_LENGTH);
    for (char *end = safe; safe != NULL && left > 0;) {
        uint32_t code_point = 0;
        size_t length = utf8_decode((mt_slice){text, left}, &code_point);
        if (length == 0) {
            end = stpcpy(end, REPLACEMENT_CHARACTER);
            length = 1;
        } else if (is_finished_line && !escape_is_harmless(code_point)) {
            end += sprintf(end, "\\u%04" PRIX32, code_point);
        } else {
            end = mempcpy(end, text, length);
        }
        text += length;
        left -= length;
    }
    return safe;
}

static json_t *hex_string(const char *text) {
    const size_t length = strlen(text);
    char *digits = calloc(length + 1, 2);
    for (size_t i = 0; digits != NULL && i < length; i++) {
        (void)sprintf(digits + 2 * i, "%02x", (unsigned char)text[i]);
    }
    json_t *string = json_string(digits);
    free(digits);
    return string;
}

void json_line_add_text(struct json_line *line, const char *field, const char *text) {
    char *valid = make_safe(text, false);
    json_line_add(line, field, json_string(valid));
    if (valid != NULL && strcmp(valid, text) != 0) {
        char hex_field[FIELD_NAME_SIZE];
        (void)snprintf(hex_field, sizeof hex_field, "%s_hex", field);
        json_line_add(line, hex_field, hex_string(text));
    }
    free(valid);
}

char *json_line_finish(struct json_line *line) {
    char *dumped = line->has_failed ? NULL : json_dumps(line->object, JSON_COMPACT);
    char *safe = dumped != NULL ? make_safe(dumped, true) : NULL;
    free(dumped);
    json_decref(line->object);
    *line = (struct json_line){0};
    return safe;
}

int json_line_print(struct json_line *line, struct console *console) {
    char *text = json_line_finish(line);
    const int status = text != NULL ? console_print(console, "%s\n", text) : fail_no_memory();
    free(text);
    return status;
}
