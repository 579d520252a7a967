#include "fuse/handles.h"

#include <errno.h>
#include <stdlib.h>

/* Inode numbers are consecutive and addresses are aligned, so both need a little mixing. */
static size_t spread(uint64_t id, size_t slot_count) {
    return (size_t)((id ^ id / slot_count) % slot_count);
}

void handles_init(struct handles *handles) {
    handles->mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    handles->filled = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
}

/* Waits until the node is not being filled. NULL if it is not open. */
static struct open_node *find_locked(struct handles *handles, uint64_t id) {
    for (;;) {
        struct open_node *node = LIST_FIRST(&handles->buckets[spread(id, HANDLES_BUCKETS)]);
        while (node != NULL && node->id != id) {
            node = LIST_NEXT(node, link);
        }
        if (node == NULL || !node->is_filling) {
            return node;
        }
        pthread_cond_wait(&handles->filled, &handles->mutex);
    }
}

int handles_add(struct handles *handles, uint64_t id, bool wants_to_fill, struct handle *handle) {
    pthread_mutex_lock(&handles->mutex);
    struct open_node *node = find_locked(handles, id);
    if (node == NULL && (node = calloc(1, sizeof *node)) != NULL) {
        node->id = id;
        node->is_filling = wants_to_fill;
        LIST_INSERT_HEAD(&handles->buckets[spread(id, HANDLES_BUCKETS)], node, link);
    }
    int status = -ENOMEM;
    if (node != NULL) {
        handle->node = node;
        LIST_INSERT_HEAD(&node->handles, handle, link);
        status = node->is_filling;
    }
    pthread_mutex_unlock(&handles->mutex);
    return status;
}

void handles_end_fill(struct handles *handles, const struct handle *handle) {
    pthread_mutex_lock(&handles->mutex);
    handle->node->is_filling = false;
    pthread_cond_broadcast(&handles->filled);
    pthread_mutex_unlock(&handles->mutex);
}

void handles_remove(struct handles *handles, struct handle *handle) {
    pthread_mutex_lock(&handles->mutex);
    LIST_REMOVE(handle, link);
    if (LIST_EMPTY(&handle->node->handles)) {
        LIST_REMOVE(handle->node, link);
        free(handle->node);
    }
    pthread_mutex_unlock(&handles->mutex);
}

void handles_forget_fill(struct handles *handles, uint64_t id) {
    pthread_mutex_lock(&handles->mutex);
    (void)find_locked(handles, id);
    pthread_mutex_unlock(&handles->mutex);
    handles_set_filled(handles, id, false);
}

bool handles_seems_filled(const struct handles *handles, uint64_t id) {
    return handles->filled_ids[spread(id, HANDLES_FILLED_SLOTS)] == id;
}

void handles_set_filled(struct handles *handles, uint64_t id, bool filled) {
    if (filled != handles_seems_filled(handles, id)) {
        handles->filled_ids[spread(id, HANDLES_FILLED_SLOTS)] = filled ? id : 0;
    }
}

/* Stores them too, unless `ids` is NULL. */
static size_t count_nodes_locked(const struct handles *handles, uint64_t *ids) {
    size_t count = 0;
    for (size_t i = 0; i < HANDLES_BUCKETS; i++) {
        const struct open_node *node = NULL;
        LIST_FOREACH(node, &handles->buckets[i], link) {
            if (ids != NULL) {
                ids[count] = node->id;
            }
            count++;
        }
    }
    return count;
}

int handles_list_nodes(struct handles *handles, uint64_t **ids, size_t *count) {
    pthread_mutex_lock(&handles->mutex);
    *ids = calloc(count_nodes_locked(handles, NULL) + 1, sizeof **ids);
    *count = *ids == NULL ? 0 : count_nodes_locked(handles, *ids);
    pthread_mutex_unlock(&handles->mutex);
    return *ids == NULL ? -ENOMEM : 0;
}

void handles_close_all(struct handles *handles, void (*close)(void *context, struct handle *handle),
                       void *context) {
    for (size_t i = 0; i < HANDLES_BUCKETS; i++) {
        while (!LIST_EMPTY(&handles->buckets[i])) {
            close(context, LIST_FIRST(&LIST_FIRST(&handles->buckets[i])->handles));
        }
    }
}
