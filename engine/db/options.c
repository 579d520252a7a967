#include "db/options.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/units.h"

#define DURATION_MS_MAX (UINT64_MAX / 4 / NS_PER_MS)

static const struct {
    const char *name;
    uint64_t min;
    uint64_t max;
} limits[] = {
    [MT_OPTION_MODE] = {"the mode", MT_MODE_CREATE, MT_MODE_SALVAGE},
    [MT_OPTION_MEMTABLE_SIZE] = {"the memtable size in bytes", 4 * KIB, 2 * GIB},
    [MT_OPTION_INDEX] = {"the index", MT_INDEX_ART, MT_INDEX_SKIPLIST},
    [MT_OPTION_CACHE_SIZE] = {"the cache size in bytes", 0, SIZE_MAX / 2},
    [MT_OPTION_SYNC_INTERVAL_MS] = {"the sync interval in milliseconds", 0, DURATION_MS_MAX},
    [MT_OPTION_OPEN_FILES] = {"the number of open files", 4, INT32_MAX},
    [MT_OPTION_LOCK_WAIT_MS] = {"the wait for the lock in milliseconds", 0, DURATION_MS_MAX},
    [MT_OPTION_COMPRESSION] = {"compression", 0, 1},
};

struct mt_options options_default(void) {
    return (struct mt_options){
        .mode = MT_MODE_CREATE,
        .index = MT_INDEX_ART,
        .memtable_bytes = 64 * MIB,
        .cache_bytes = 64 * MIB,
        .open_files = 256,
        .sync_interval_ms = 1000,
        .compression = true,
        .batch_memory_bytes = 16 * MIB,
    };
}

int mt_options_new(mt_options **options) {
    *options = malloc(sizeof **options);
    if (*options == NULL) {
        return error_no_memory();
    }
    **options = options_default();
    return 0;
}

void mt_options_free(mt_options *options) {
    free(options);
}

int mt_options_set(mt_options *options, enum mt_option option, uint64_t value) {
    if ((size_t)option >= ARRAY_LENGTH(limits)) {
        return mt_error_set(-EINVAL, "this release has no option %d", (int)option);
    }
    if (value < limits[option].min || value > limits[option].max) {
        return mt_error_set(-EINVAL, "%s must be from %" PRIu64 " to %" PRIu64 ", not %" PRIu64,
                            limits[option].name, limits[option].min, limits[option].max, value);
    }
    switch (option) {
    case MT_OPTION_MODE:
        options->mode = (enum mt_mode)value;
        break;
    case MT_OPTION_MEMTABLE_SIZE:
        options->memtable_bytes = (size_t)value;
        break;
    case MT_OPTION_INDEX:
        options->index = (enum mt_index)value;
        break;
    case MT_OPTION_CACHE_SIZE:
        options->cache_bytes = (size_t)value;
        break;
    case MT_OPTION_SYNC_INTERVAL_MS:
        options->sync_interval_ms = value;
        break;
    case MT_OPTION_OPEN_FILES:
        options->open_files = (size_t)value;
        break;
    case MT_OPTION_LOCK_WAIT_MS:
        options->lock_wait_ms = value;
        break;
    case MT_OPTION_COMPRESSION:
        options->compression = value != 0;
        break;
    }
    return 0;
}

void mt_options_set_logger(mt_options *options, mt_log_fn *log, void *context) {
    options->log = log;
    options->log_context = context;
}

int mt_options_set_application(mt_options *options, const char *name) {
    const size_t size = strlen(name) + 1;
    if (size > sizeof options->application) {
        return mt_error_set(-ENAMETOOLONG, "an application's name has at most %d bytes",
                            MT_NAME_SIZE_MAX);
    }
    memcpy(options->application, name, size);
    return 0;
}
