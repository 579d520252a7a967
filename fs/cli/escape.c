#include "cli/escape.h"

#include <stdlib.h>
#include <string.h>

enum {
    ASCII_END = 0x80,
    SURROGATE_FIRST = 0xd800,
    SURROGATE_LAST = 0xdfff,
    CODE_POINT_MAX = 0x10ffff
};

static const struct {
    uint32_t first, last;
} harmful[] = {
    {0x0000, 0x001f}, /* C0 controls */
    {0x007f, 0x009f}, /* DEL and C1 controls */
    {0x061c, 0x061c}, /* Arabic letter mark */
    {0x200e, 0x200f}, /* direction marks */
    {0x2028, 0x202e}, /* line and paragraph separators, embeddings and overrides */
    {0x2066, 0x206f}, /* isolates and deprecated format controls */
};

bool escape_is_harmless(uint32_t code_point) {
    for (size_t i = 0; i < sizeof harmful / sizeof *harmful && code_point >= harmful[i].first;
         i++) {
        if (code_point <= harmful[i].last) {
            return false;
        }
    }
    return true;
}

size_t utf8_decode(mt_slice bytes, uint32_t *code_point) {
    static const uint32_t lowest_of_length[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t *data = bytes.data;
    *code_point = bytes.size > 0 ? data[0] : 0;
    if (*code_point < ASCII_END) {
        return bytes.size > 0;
    }
    size_t length = 0;
    while (((data[0] << length) & 0x80) != 0) {
        length++;
    }
    if (length < 2 || length > 4 || length > bytes.size) {
        return 0;
    }
    *code_point &= 0x7fU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((data[i] & 0xc0) != 0x80) {
            return 0;
        }
        *code_point = *code_point << 6 | (data[i] & 0x3fU);
    }
    const bool is_surrogate = *code_point >= SURROGATE_FIRST && *code_point <= SURROGATE_LAST;
    const bool in_range = *code_point >= lowest_of_length[length] && *code_point <= CODE_POINT_MAX;
    return in_range && !is_surrogate ? length : 0;
}

static char *put_escaped(char *out, uint8_t byte) {
    static const char named[] = "\n\t\r\\";
    static const char letters[] = "ntr\\";
    static const char digits[] = "0123456789abcdef";
    const char *found = memchr(named, byte, sizeof named - 1);
    *out++ = '\\';
    if (found != NULL) {
        *out++ = letters[found - named];
    } else {
        *out++ = 'x';
        *out++ = digits[byte >> 4];
        *out++ = digits[byte & 0xf];
    }
    return out;
}

/* Escaping a character's first byte leaves the others invalid, so they are escaped in turn. */
static size_t escape(char *out, mt_slice bytes, bool is_content) {
    const uint8_t *data = bytes.data;
    char *end = out;
    for (size_t done = 0; done < bytes.size;) {
        uint32_t code_point = 0;
        const size_t length = utf8_decode((mt_slice){data + done, bytes.size - done}, &code_point);
        const bool stays =
            code_point == '\\' || code_point == '\t' ? is_content : escape_is_harmless(code_point);
        if (length > 0 && stays) {
            end = mempcpy(end, data + done, length);
            done += length;
        } else {
            end = put_escaped(end, data[done++]);
        }
    }
    *end = '\0';
    return (size_t)(end - out);
}

size_t escape_into(char *out, mt_slice bytes) {
    return escape(out, bytes, false);
}

size_t escape_content_into(char *out, mt_slice bytes) {
    return escape(out, bytes, true);
}

char *escape_text(const char *text) {
    const mt_slice bytes = {text, strlen(text)};
    char *escaped = calloc(bytes.size + 1, ESCAPE_GROWTH);
    if (escaped != NULL) {
        (void)escape_into(escaped, bytes);
    }
    return escaped;
}
