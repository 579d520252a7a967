#include "cli/at.h"

int at_parse(const struct invocation *invocation, const char *text, struct point *point) {
    if (parse_point(text, console_zone(invocation->console), time_now_ns(), point) < 0) {
        return COMMAND_MISUSED;
    }
    return console_wait(invocation->console, 0);
}

int at_resolve(const struct invocation *invocation, const char *text, uint64_t *seq) {
    if (text == NULL) {
        *seq = tree_present(invocation->tree);
        return 0;
    }
    struct point point;
    const int status = at_parse(invocation, text, &point);
    return status < 0
               ? status
               : history_resolve(invocation->tree, &point, console_zone(invocation->console), seq);
}
