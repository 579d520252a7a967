#include "history/parse_quantity.h"

#include <errno.h>

#include "history/parse_scan.h"
#include "history/time_zone.h"
#include "memtable.h"

#define SIZE_FORMS "use bytes or a unit from K to E, as in 4096, 64M or 1.5GiB"
#define DURATION_FORMS "use the units ms, s, m (minutes), h, d and w, as in 90s, 1h30m or 30d"

struct unit {
    const char *names; /* separated by spaces */
    uint64_t scale;    /* at most 2^60; 0 for a unit that is known only to be refused */
};

static const struct unit size_units[] = {
    {"b byte bytes", 1},
    {"k kb kib", UINT64_C(1) << 10},
    {"m mb mib", UINT64_C(1) << 20},
    {"g gb gib", UINT64_C(1) << 30},
    {"t tb tib", UINT64_C(1) << 40},
    {"p pb pib", UINT64_C(1) << 50},
    {"e eb eib", UINT64_C(1) << 60},
    {NULL, 0},
};

static const struct unit duration_units[] = {
    {"ms msec millisecond milliseconds", SECOND_NS / 1000},
    {"s sec secs second seconds", SECOND_NS},
    {"m min mins minute minutes", SECOND_NS *MINUTE_SECONDS},
    {"h hr hrs hour hours", SECOND_NS *HOUR_SECONDS},
    {"d day days", SECOND_NS *DAY_SECONDS},
    {"w week weeks", SECOND_NS *DAY_SECONDS * 7},
    {"mo month months y yr yrs year years", 0},
    {NULL, 0},
};

/* A decimal number, still as text so that it can be scaled without rounding twice. */
struct amount {
    const char *whole;
    size_t whole_digits;
    const char *fraction;
    size_t fraction_digits;
};

static bool scan_amount(const char **at, struct amount *amount) {
    *amount = (struct amount){.whole = *at};
    amount->whole_digits = scan_digits(at);
    if (amount->whole_digits > 0 && (*at)[0] == '.' && scan_is_digit((*at)[1])) {
        amount->fraction = ++*at;
        amount->fraction_digits = scan_digits(at);
    }
    return amount->whole_digits > 0;
}

static const struct unit *scan_unit(const char **at, const struct unit *units) {
    for (const struct unit *unit = units; unit->names != NULL; unit++) {
        for (const char *name = unit->names; *name != '\0'; (void)scan_spaces(&name)) {
            const size_t length = strcspn(name, " ");
            if (scan_letters(at, name, length)) {
                return unit;
            }
            name += length;
        }
    }
    return NULL;
}

/* Adds `amount` times `scale`, rounded down, to `*total`. False if that overflows. */
static bool add_scaled(const struct amount *amount, uint64_t scale, uint64_t *total) {
    uint64_t whole = 0;
    for (size_t i = 0; i < amount->whole_digits; i++) {
        if (__builtin_mul_overflow(whole, DECIMAL_BASE, &whole) ||
            __builtin_add_overflow(whole, amount->whole[i] - '0', &whole)) {
            return false;
        }
    }
    uint64_t part = 0;
    for (size_t i = amount->fraction_digits; i > 0; i--) {
        part = (part + (uint64_t)(amount->fraction[i - 1] - '0') * scale) / DECIMAL_BASE;
    }
    return !__builtin_mul_overflow(whole, scale, &whole) &&
           !__builtin_add_overflow(*total, whole, total) &&
           !__builtin_add_overflow(*total, part, total);
}

int parse_number(const char *text, uint64_t *number) {
    const char *at = text;
    struct amount amount;
    if (!scan_amount(&at, &amount) || amount.fraction != NULL || *at != '\0') {
        return mt_error_set(-EINVAL, "'%s' is not a number; use decimal digits alone", text);
    }
    uint64_t total = 0;
    if (!add_scaled(&amount, 1, &total)) {
        return mt_error_set(-ERANGE, "the number %s is too large", text);
    }
    *number = total;
    return 0;
}

int parse_size(const char *text, uint64_t *size_bytes) {
    const char *at = text;
    struct amount amount;
    const struct unit *unit = NULL;
    if (scan_amount(&at, &amount)) {
        (void)scan_spaces(&at);
        unit = *at == '\0' ? &size_units[0] : scan_unit(&at, size_units);
    }
    if (unit == NULL || *at != '\0' || (unit->scale == 1 && amount.fraction != NULL)) {
        return mt_error_set(-EINVAL, "'%s' is not a size; " SIZE_FORMS, text);
    }
    uint64_t total = 0;
    if (!add_scaled(&amount, unit->scale, &total)) {
        return mt_error_set(-ERANGE, "the size '%s' is too large; the limit is under 16E", text);
    }
    *size_bytes = total;
    return 0;
}

/* Reads on past a term without a value, because -ERANGE says that the whole text is well formed. */
static int parse_terms(const char *text, bool ago_may_follow, int64_t *duration_ns) {
    const char *at = text;
    const char *fault = NULL;
    const struct unit *unit = NULL;
    uint64_t total = 0;
    for (struct amount amount; scan_amount(&at, &amount); (void)scan_spaces(&at)) {
        (void)scan_spaces(&at);
        unit = scan_unit(&at, duration_units);
        if (unit == NULL) {
            break;
        }
        if (unit->scale == 0) {
            fault = "is ambiguous, as months and years differ in length";
        } else if (!add_scaled(&amount, unit->scale, &total) || total > INT64_MAX) {
            fault = "is longer than the limit of 106751 days";
        }
    }
    if (ago_may_follow) {
        (void)scan_word(&at, "ago");
    }
    if (unit == NULL || *at != '\0') {
        return mt_error_set(-EINVAL, "'%s' is not a duration; " DURATION_FORMS, text);
    }
    if (fault != NULL) {
        return mt_error_set(-ERANGE, "'%s' %s; " DURATION_FORMS, text, fault);
    }
    *duration_ns = (int64_t)total;
    return 0;
}

int parse_duration(const char *text, int64_t *duration_ns) {
    if (strcmp(text, "0") == 0) {
        *duration_ns = 0;
        return 0;
    }
    return parse_terms(text, false, duration_ns);
}

int parse_age(const char *text, int64_t *age_ns) {
    return parse_terms(text, true, age_ns);
}
