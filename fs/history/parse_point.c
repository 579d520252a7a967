#include "history/parse_point.h"

#include <errno.h>

#include "history/parse_quantity.h"
#include "history/parse_scan.h"
#include "memtable.h"

static bool is_number(const char *text) {
    return scan_digits(&text) > 0 && *text == '\0';
}

static bool is_time(const char *text) {
    struct time_span span;
    return parse_time(text, NULL, 0, &span) != -EINVAL;
}

/* Why `name` cannot be a tag, or NULL. */
static const char *tag_fault(const char *name) {
    const size_t length = strlen(name);
    if (length == 0 || length > MT_NAME_SIZE_MAX) {
        return "a tag has 1 to 255 bytes";
    }
    if (strchr(name, '/') != NULL || strcmp(name, ".") == 0 || strcmp(name, "..") == 0) {
        return "a tag is a directory in .snapshots, so it is not '.' or '..' and has no '/'";
    }
    if (strchr("@+- ", name[0]) != NULL || name[length - 1] == ' ') {
        return "a tag starts with none of '@', '+' and '-', and has no space at either end";
    }
    if (is_number(name)) {
        return "it would be read as a sequence number";
    }
    return is_time(name) ? "it would be read as a time, like " TIME_FORMS : NULL;
}

int parse_tag_name(const char *name) {
    const char *fault = tag_fault(name);
    if (fault != NULL) {
        return mt_error_set(-EINVAL,
                            "'%s' cannot be a tag: %s; use a name such as 'v2' or 'before-upgrade'",
                            name, fault);
    }
    return 0;
}

static int parse_seq_or_tag(const char *text, struct point *point) {
    if (!is_number(text)) {
        *point = (struct point){.kind = POINT_TAG, .tag = text};
        return tag_fault(text) == NULL
                   ? 0
                   : mt_error_set(-EINVAL, "'%s' is no point in history; use " POINT_FORMS, text);
    }
    *point = (struct point){.kind = POINT_SEQ};
    if (parse_number(text, &point->seq) < 0 || point->seq == MT_NOW) {
        return mt_error_set(-EINVAL, "the sequence number %s is too large", text);
    }
    return 0;
}

int parse_point(const char *text, const struct time_zone *zone, int64_t now_ns,
                struct point *point) {
    const bool marked = text[0] == '@';
    *point = (struct point){.kind = POINT_TIME};
    const int status = parse_time(text + marked, zone, now_ns, &point->time);
    if (status == -EINVAL && !marked) {
        return parse_seq_or_tag(text, point);
    }
    return status < 0 ? -EINVAL : 0;
}

int parse_snapshot_name(const char *name, struct point *point) {
    if (name[0] == '@') {
        *point = (struct point){.kind = POINT_TIME};
        return parse_date(name + 1, NULL, &point->time) < 0 ? -EINVAL : 0;
    }
    if (name[0] == '0' && name[1] != '\0' && is_number(name)) {
        return mt_error_set(-EINVAL, "the number %s has a leading zero", name);
    }
    return parse_seq_or_tag(name, point);
}
