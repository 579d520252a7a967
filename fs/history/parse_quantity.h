/* Numbers, sizes and durations as people type them, in any letter case.
 *
 * Each parser reads the whole text. It fails with -EINVAL if the text has none of its forms, and
 * with -ERANGE if it has one but no usable value. The message quotes the text and lists the forms.
 */
#ifndef HISTORY_PARSE_QUANTITY_H
#define HISTORY_PARSE_QUANTITY_H

#include <stdint.h>

/* Decimal digits and nothing else. */
int parse_number(const char *text, uint64_t *number);

/* `4096`, `64k`, `64MB`, `1.5GiB`. Every unit is a power of 1024. */
int parse_size(const char *text, uint64_t *size_bytes);

/* `0`, `500ms`, `90s`, `1h30m`, `1.5h`, `30d`, `2 weeks`. Never negative. Months and years have no
 * fixed length and are refused. */
int parse_duration(const char *text, int64_t *duration_ns);

/* A duration with units, which "ago" may follow. */
int parse_age(const char *text, int64_t *age_ns);

#endif
