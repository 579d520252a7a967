/* Makes any bytes safe to show. Printable UTF-8 stays. Control characters (C0, DEL, C1), characters
 * that reorder or break a line, and bytes that are not UTF-8 become `\n`, `\t`, `\r` or `\xHH`, and
 * a backslash is doubled, so `printf %b` gives the bytes back. */
#ifndef CLI_ESCAPE_H
#define CLI_ESCAPE_H

#include "memtable.h"

/* The most that one byte can become. */
enum { ESCAPE_GROWTH = 4 };

/* Returns a string for the caller to free, or NULL without memory. */
char *escape_text(const char *text);

/* Escapes into `out`, which holds ESCAPE_GROWTH * bytes.size + 1, and returns the length. */
size_t escape_into(char *out, mt_slice bytes);

/* The same for a line of a file, in which tabs and backslashes stay as they are. */
size_t escape_content_into(char *out, mt_slice bytes);

/* The length of the UTF-8 character that `bytes` starts with, or 0 if it starts with none. */
size_t utf8_decode(mt_slice bytes, uint32_t *code_point);

/* Whether a terminal shows this character rather than obeying it. */
bool escape_is_harmless(uint32_t code_point);

#endif
