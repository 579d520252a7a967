/* Setting, dropping and listing pins. */
#include "db/edit.h"

static struct pin_set *current_pins(mt_db *db) {
    pthread_mutex_lock(&db->mutex);
    struct pin_set *pins = db->pins;
    refcount_take(&pins->references);
    pthread_mutex_unlock(&db->mutex);
    return pins;
}

static int no_such_pin(const char *name) {
    return mt_error_set(-ENOENT, "no pin is named '%s'", name);
}

/* Commits the pins with `added` put in at `index`, or without one, with that pin taken out. */
static int commit_spliced_locked(mt_db *db, size_t index, const struct pin *added) {
    const struct pin_set *old = db->pins;
    struct edit edit = {0};
    int status = pin_set_new(old->count + 1, &edit.pins);
    if (status < 0) {
        return status;
    }
    struct pin_set *pins = edit.pins;
    for (size_t i = 0; i <= old->count; i++) {
        if (i == index && added != NULL) {
            pins->pins[pins->count++] = *added;
        }
        if (i < old->count && (i != index || added != NULL)) {
            pins->pins[pins->count++] = old->pins[i];
        }
    }
    status = edit_commit_locked(db, &edit);
    if (status == -ENOSPC && added == NULL && space_drop_ballast(db)) {
        status = edit_commit_locked(db, &edit);
    }
    pin_set_unref(pins);
    return status;
}

static int add_locked(mt_db *db, const struct pin *pin) {
    size_t index = 0;
    if (pin_set_find(db->pins, pin->name, &index)) {
        return mt_error_set(-EEXIST, "a pin named '%s' exists", pin->name);
    }
    const int status = mt_check_seq(db, pin->seq); /* a prune may have come since the last check */
    return status < 0 ? status : commit_spliced_locked(db, index, pin);
}

int mt_pin(mt_db *db, const char *name, uint64_t seq) {
    const size_t length = strlen(name);
    if (length == 0 || length > MT_NAME_SIZE_MAX) {
        return mt_error_set(length == 0 ? -EINVAL : -ENAMETOOLONG, "a pin's name has 1 to %d bytes",
                            MT_NAME_SIZE_MAX);
    }
    struct pin pin = {.seq = seq == MT_NOW ? mt_last_seq(db) : seq};
    memcpy(pin.name, name, length + 1);

    /* Were the number lost in a crash, the pin would come to mean a different batch. */
    int status = db_check_writable(db);
    status = status < 0 ? status : mt_check_seq(db, pin.seq);
    status = status < 0 ? status : mt_sync(db);
    if (status == 0) {
        pthread_mutex_lock(&db->manifest_mutex);
        status = add_locked(db, &pin);
        pthread_mutex_unlock(&db->manifest_mutex);
    }
    return status;
}

int mt_unpin(mt_db *db, const char *name) {
    size_t index = 0;
    pthread_mutex_lock(&db->manifest_mutex);
    const int status = pin_set_find(db->pins, name, &index) ? commit_spliced_locked(db, index, NULL)
                                                            : no_such_pin(name);
    pthread_mutex_unlock(&db->manifest_mutex);
    return status;
}

int mt_pin_find(mt_db *db, const char *name, uint64_t *seq) {
    struct pin_set *pins = current_pins(db);
    size_t index = 0;
    const bool found = pin_set_find(pins, name, &index);
    *seq = found ? pins->pins[index].seq : 0;
    pin_set_unref(pins);
    return found ? 0 : no_such_pin(name);
}

int mt_pin_walk(mt_db *db, int (*visit)(void *context, const char *name, uint64_t seq),
                void *context) {
    struct pin_set *pins = current_pins(db);
    int status = 0;
    for (size_t i = 0; status == 0 && i < pins->count; i++) {
        status = visit(context, pins->pins[i].name, pins->pins[i].seq);
    }
    pin_set_unref(pins);
    return status;
}
