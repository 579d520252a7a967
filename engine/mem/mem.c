#include "mem/mem.h"

#include <assert.h>
#include <stdlib.h>

#include "base/error.h"
#include "base/refcount.h"
#include "mem/index.h"

struct memtable {
    struct refcount references;
    struct index *index;
    struct arena arena;
    _Atomic uint64_t entry_count;
    _Atomic uint64_t tombstone_count;
};

struct memtable_cursor {
    struct cursor cursor;
    const struct index *index;
    struct index_position position;
};

int memtable_new(enum mt_index index, size_t expected_bytes, struct memtable **memtable) {
    struct memtable *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return error_no_memory();
    }
    refcount_init(&made->references);
    arena_init(&made->arena, expected_bytes);
    made->index = index == MT_INDEX_SKIPLIST ? skiplist_new(&made->arena) : art_new(&made->arena);
    if (made->index == NULL) {
        memtable_unref(made);
        return error_no_memory();
    }
    *memtable = made;
    return 0;
}

void memtable_ref(struct memtable *memtable) {
    refcount_take(&memtable->references);
}

void memtable_unref(struct memtable *memtable) {
    if (memtable != NULL && refcount_drop(&memtable->references)) {
        arena_free(&memtable->arena);
        free(memtable);
    }
}

size_t memtable_memory_bytes(const struct memtable *memtable) {
    return arena_used_bytes(&memtable->arena);
}

uint64_t memtable_entry_count(const struct memtable *memtable) {
    return atomic_load_explicit(&memtable->entry_count, memory_order_relaxed);
}

uint64_t memtable_tombstone_count(const struct memtable *memtable) {
    return atomic_load_explicit(&memtable->tombstone_count, memory_order_relaxed);
}

/* There is one writer, so this needs no locked instruction. */
static void count_entry(struct memtable *memtable, enum entry_type type, const uint8_t *replaced) {
    uint64_t entries = memtable_entry_count(memtable) + 1;
    uint64_t tombstones = memtable_tombstone_count(memtable) + (type == ENTRY_TOMBSTONE);
    if (replaced != NULL) {
        entries--;
        tombstones -= tag_type(lookup_key_tag(record_key(replaced))) == ENTRY_TOMBSTONE;
    }
    atomic_store_explicit(&memtable->entry_count, entries, memory_order_relaxed);
    atomic_store_explicit(&memtable->tombstone_count, tombstones, memory_order_relaxed);
}

int memtable_add(struct memtable *memtable, const struct entry *entry) {
    assert(entry->seq > 0 && entry->seq <= SEQ_MAX);
    uint8_t *record = arena_allocate(&memtable->arena, record_size(entry), INDEX_RECORD_ALIGNMENT);
    if (record == NULL) {
        return error_no_memory();
    }
    record_encode(record, entry);
    const uint8_t *replaced = NULL;
    if (!memtable->index->ops->insert(memtable->index, record, &replaced)) {
        return error_no_memory();
    }
    count_entry(memtable, entry->type, replaced);
    return 0;
}

int memtable_get(const struct memtable *memtable, mt_slice key, uint64_t seq, struct entry *entry) {
    struct lookup_space space;
    struct lookup_key lookup;
    const int status = lookup_key_make(&space, key, seq, &lookup);
    if (status < 0) {
        return status;
    }
    const uint8_t *record = memtable->index->ops->find(memtable->index, &lookup);
    lookup_space_release(&space);
    if (record == NULL) {
        return MT_ABSENT;
    }
    record_decode(record, entry);
    return entry->type == ENTRY_TOMBSTONE ? MT_DELETED : MT_FOUND;
}

static struct memtable_cursor *cursor_of(struct cursor *cursor) {
    return (struct memtable_cursor *)cursor;
}

static int arrive(struct memtable_cursor *self) {
    self->cursor.valid = self->position.record != NULL;
    if (self->cursor.valid) {
        record_decode(self->position.record, &self->cursor.entry);
    }
    return 0;
}

static int move_first(struct cursor *cursor) {
    struct memtable_cursor *self = cursor_of(cursor);
    self->index->ops->first(self->index, &self->position);
    return arrive(self);
}

static int move_last(struct cursor *cursor) {
    struct memtable_cursor *self = cursor_of(cursor);
    self->index->ops->last(self->index, &self->position);
    return arrive(self);
}

static int move_seek(struct cursor *cursor, mt_slice key, uint64_t seq) {
    struct memtable_cursor *self = cursor_of(cursor);
    struct lookup_space space;
    struct lookup_key lookup;
    const int status = lookup_key_make(&space, key, seq, &lookup);
    if (status < 0) {
        cursor->valid = false;
        return status;
    }
    self->index->ops->seek(self->index, &self->position, &lookup);
    lookup_space_release(&space);
    return arrive(self);
}

static int move_next(struct cursor *cursor) {
    struct memtable_cursor *self = cursor_of(cursor);
    assert(cursor->valid);
    self->index->ops->next(self->index, &self->position);
    return arrive(self);
}

static int move_prev(struct cursor *cursor) {
    struct memtable_cursor *self = cursor_of(cursor);
    assert(cursor->valid);
    self->index->ops->prev(self->index, &self->position);
    return arrive(self);
}

static void close_cursor(struct cursor *cursor) {
    free(cursor);
}

static const struct cursor_ops memtable_cursor_ops = {
    .first = move_first,
    .last = move_last,
    .seek = move_seek,
    .next = move_next,
    .prev = move_prev,
    .close = close_cursor,
};

int memtable_cursor_open(const struct memtable *memtable, struct cursor **cursor) {
    struct memtable_cursor *self = malloc(sizeof *self);
    if (self == NULL) {
        return error_no_memory();
    }
    *self = (struct memtable_cursor){.cursor.ops = &memtable_cursor_ops, .index = memtable->index};
    *cursor = &self->cursor;
    return 0;
}
