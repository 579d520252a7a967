#include "history/status.h"

#include <errno.h>
#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "history/bisect.h"
#include "history/point.h"
#include "history/time_zone.h"
#include "tree/common.h"

/* A result is reused for REUSE_FACTOR times as long as it took, if it took over SLOW_NS. */
enum { SLOW_NS = 50 * 1000 * 1000, REUSE_FACTOR = 10 };

static int measure(mt_db *db, struct history_meter *meter, struct history_status *figures) {
    pthread_mutex_lock(&meter->mutex);
    int status = 0;
    const uint64_t start_ns = tree_monotonic_ns();
    /* Whoever has just pruned wants to see the effect. */
    if (start_ns >= meter->expires_ns || meter->oldest_seq != figures->engine.oldest_seq) {
        status = mt_measure(db, &meter->live_bytes, &meter->history_bytes);
        const uint64_t took_ns = tree_monotonic_ns() - start_ns;
        meter->expires_ns =
            status == 0 && took_ns > SLOW_NS ? start_ns + REUSE_FACTOR * took_ns : 0;
        meter->oldest_seq = figures->engine.oldest_seq;
    }
    figures->live_bytes = meter->live_bytes;
    figures->history_bytes = meter->history_bytes;
    pthread_mutex_unlock(&meter->mutex);
    return status;
}

static int read_range(struct tree *tree, struct history_status *figures) {
    mt_get_stats(tree_db(tree), &figures->engine, sizeof figures->engine);
    struct tree_record newest;
    const int status = history_get_record(tree, figures->engine.last_seq, &newest);
    if (status < 0) {
        return status;
    }
    figures->time_ns = newest.time_ns;
    figures->inodes = newest.totals.inode_count;
    return history_time_of(tree, figures->engine.oldest_seq, &figures->oldest_time_ns);
}

int history_status(struct tree *tree, struct history_meter *meter, struct history_status *status) {
    *status = (struct history_status){.pid = getpid()};
    (void)tree_present(tree);
    int result = -ESTALE;
    while (result == -ESTALE) { /* a prune came between */
        result = read_range(tree, status);
    }
    mt_db *db = tree_db(tree);
    if (result == 0) {
        result = meter != NULL ? measure(db, meter, status)
                               : mt_measure(db, &status->live_bytes, &status->history_bytes);
    }
    /* A damaged store is when these figures are needed most, and they count the damage. */
    if (result == -EIO) {
        mt_get_stats(db, &status->engine, sizeof status->engine);
        (void)snprintf(status->engine.last_error, sizeof status->engine.last_error, "%s",
                       mt_error_message());
        return 0;
    }
    return result;
}

/* The message may quote a name that is not UTF-8, which JSON cannot hold. */
static json_t *json_message(const mt_stats *engine) {
    if (engine->last_error[0] == '\0') {
        return json_null();
    }
    json_t *string = json_string(engine->last_error);
    if (string != NULL) {
        return string;
    }
    char ascii[sizeof engine->last_error];
    for (size_t i = 0; i < sizeof ascii; i++) {
        ascii[i] =
            (char)((unsigned char)engine->last_error[i] < 0x80 ? engine->last_error[i] : '?');
    }
    return json_string(ascii);
}

static int add_numbers(json_t *object, const struct history_status *status) {
    const mt_stats *engine = &status->engine;
    const struct {
        const char *name;
        uint64_t value;
    } fields[] = {
        {"seq", engine->last_seq},
        {"oldest_seq", engine->oldest_seq},
        {"durable_seq", engine->durable_seq},
        {"tags", engine->pins},
        {"pid", (uint64_t)status->pid},
        {"inodes", status->inodes},
        {"live_bytes", status->live_bytes},
        {"history_bytes", status->history_bytes},
        {"disk_bytes", engine->disk_bytes},
        {"free_bytes", engine->free_bytes},
        {"memtable_bytes", engine->memtable_bytes},
        {"memtable_entries", engine->memtable_entries},
        {"memtables_waiting", engine->memtables_waiting},
        {"memtables_flushing", engine->memtables_flushing},
        {"wal_segments", engine->wal_segments},
        {"wal_bytes", engine->wal_bytes},
        {"live_runs", engine->live_runs},
        {"live_tables", engine->live_tables},
        {"live_table_bytes", engine->live_table_bytes},
        {"history_runs", engine->history_runs},
        {"history_tables", engine->history_tables},
        {"history_table_bytes", engine->history_table_bytes},
        {"value_segments", engine->value_segments},
        {"value_bytes", engine->value_bytes},
        {"value_dead_bytes", engine->value_dead_bytes},
        {"cache_bytes", engine->cache_bytes},
        {"flushes", engine->flushes},
        {"compactions", engine->compactions},
        {"syncs", engine->syncs},
        {"stalls", engine->stalls},
        {"stall_ns", engine->stall_ns},
        {"errors", engine->errors},
    };
    int failed = 0;
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
        failed |=
            json_object_set_new(object, fields[i].name, json_integer((json_int_t)fields[i].value));
    }
    return failed;
}

int history_status_json(const struct history_status *status, char **json) {
    /* Jansson takes NULL for any object or value, and then fails. */
    json_t *object = json_object();
    int failed = add_numbers(object, status);
    failed |= json_object_set_new(object, "failed", json_boolean(status->engine.failed));
    failed |= json_object_set_new(object, "last_error", json_message(&status->engine));
    failed |=
        json_object_set_new(object, "time", json_string(time_format_utc(status->time_ns).text));
    failed |= json_object_set_new(object, "oldest_time",
                                  json_string(time_format_utc(status->oldest_time_ns).text));
    char *text = failed != 0 ? NULL : json_dumps(object, JSON_INDENT(2) | JSON_ENSURE_ASCII);
    json_decref(object);
    const int size = text == NULL ? -1 : asprintf(json, "%s\n", text);
    free(text);
    return size < 0 ? tree_no_memory() : 0;
}
