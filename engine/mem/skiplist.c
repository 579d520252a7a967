/*
 * A skiplist with a node for each version.
 *
 * A node is linked in from the bottom level up, so a reader that meets it on one level finds it on
 * all below. Nodes are never unlinked: a replaced record is swapped inside its node.
 */
#include <stdalign.h>

#include "mem/index.h"

enum {
    HEIGHT_MAX = 14,   /* enough for the records that fit in the largest memtable */
    BRANCHING_BITS = 2 /* one node in four reaches the next level */
};

struct node {
    _Atomic(const uint8_t *) record;
    _Atomic(struct node *) next[];
};

struct skiplist {
    struct index index;
    struct node *head; /* has no record */
    atomic_int height;
    uint64_t random_state;
};

static const struct skiplist *skiplist_of(const struct index *index) {
    return (const struct skiplist *)index;
}

static struct node *next_node(const struct node *node, int level) {
    return atomic_load_explicit(&node->next[level], memory_order_acquire);
}

static const uint8_t *node_record(const struct node *node) {
    return atomic_load_explicit(&node->record, memory_order_acquire);
}

/* A stale height is harmless: the head has every level, and each is a whole list. */
static int list_height(const struct skiplist *list) {
    return atomic_load_explicit(&list->height, memory_order_relaxed);
}

static struct node *node_new(struct arena *arena, const uint8_t *record, int height) {
    const size_t size = sizeof(struct node) + (size_t)height * sizeof(_Atomic(struct node *));
    struct node *node = arena_allocate(arena, size, alignof(struct node));
    if (node != NULL) {
        atomic_init(&node->record, record);
    }
    return node;
}

/* Draws from xorshift64. The seed is fixed, so the same writes always take the same memory. */
static int random_height(struct skiplist *list) {
    uint64_t bits = list->random_state;
    bits ^= bits << 13;
    bits ^= bits >> 7;
    bits ^= bits << 17;
    list->random_state = bits;
    const int height = 1 + __builtin_ctzll(bits) / BRANCHING_BITS;
    return height < HEIGHT_MAX ? height : HEIGHT_MAX;
}

/* Returns the first node not before `key`, and fills `before` with the node that precedes it on
 * each level in use. A NULL key is after all others. */
static struct node *search(const struct skiplist *list, const struct lookup_key *key,
                           struct node *before[HEIGHT_MAX]) {
    struct node *node = list->head;
    struct node *bound = NULL; /* known not to be before the key */
    int level = list_height(list);
    do {
        level--;
        struct node *next = next_node(node, level);
        while (next != NULL && next != bound) {
            __builtin_prefetch(next_node(next, level));
            if (key != NULL && lookup_key_compare(record_key(node_record(next)), *key) >= 0) {
                break;
            }
            node = next;
            next = next_node(node, level);
        }
        bound = next;
        before[level] = node;
    } while (level > 0);
    return bound;
}

static bool skiplist_insert(struct index *index, const uint8_t *record, const uint8_t **replaced) {
    struct skiplist *list = (struct skiplist *)index;
    const struct lookup_key key = record_key(record);
    struct node *before[HEIGHT_MAX];
    struct node *after = search(list, &key, before);
    if (after != NULL && lookup_key_compare(record_key(node_record(after)), key) == 0) {
        *replaced = atomic_exchange_explicit(&after->record, record, memory_order_release);
        return true;
    }

    const int height = random_height(list);
    struct node *node = node_new(index->arena, record, height);
    if (node == NULL) {
        return false;
    }
    const int old_height = list_height(list);
    for (int level = 0; level < height; level++) {
        struct node *previous = level < old_height ? before[level] : list->head;
        atomic_init(&node->next[level], next_node(previous, level));
        atomic_store_explicit(&previous->next[level], node, memory_order_release);
    }
    if (height > old_height) {
        atomic_store_explicit(&list->height, height, memory_order_relaxed);
    }
    return true;
}

static void move_to(struct index_position *position, const struct node *node) {
    position->node = node;
    position->record = node == NULL ? NULL : node_record(node);
}

static void move_before(const struct index *index, struct index_position *position,
                        const struct lookup_key *key) {
    struct node *before[HEIGHT_MAX];
    search(skiplist_of(index), key, before);
    move_to(position, before[0]);
}

static void skiplist_first(const struct index *index, struct index_position *position) {
    move_to(position, next_node(skiplist_of(index)->head, 0));
}

static void skiplist_last(const struct index *index, struct index_position *position) {
    move_before(index, position, NULL);
}

static void skiplist_seek(const struct index *index, struct index_position *position,
                          const struct lookup_key *key) {
    struct node *before[HEIGHT_MAX];
    move_to(position, search(skiplist_of(index), key, before));
}

static void skiplist_next(const struct index *index, struct index_position *position) {
    (void)index;
    move_to(position, next_node(position->node, 0));
}

static void skiplist_prev(const struct index *index, struct index_position *position) {
    const struct lookup_key key = record_key(position->record);
    move_before(index, position, &key);
}

static const uint8_t *skiplist_find(const struct index *index, const struct lookup_key *key) {
    struct index_position position;
    skiplist_seek(index, &position, key);
    if (position.record == NULL ||
        !slice_equal(lookup_key_user(record_key(position.record)), lookup_key_user(*key))) {
        return NULL;
    }
    return position.record;
}

static const struct index_ops skiplist_ops = {
    .insert = skiplist_insert,
    .find = skiplist_find,
    .first = skiplist_first,
    .last = skiplist_last,
    .seek = skiplist_seek,
    .next = skiplist_next,
    .prev = skiplist_prev,
};

struct index *skiplist_new(struct arena *arena) {
    struct skiplist *list = arena_allocate(arena, sizeof *list, alignof(struct skiplist));
    struct node *head = node_new(arena, NULL, HEIGHT_MAX);
    if (list == NULL || head == NULL) {
        return NULL;
    }
    for (int level = 0; level < HEIGHT_MAX; level++) {
        atomic_init(&head->next[level], NULL);
    }
    *list = (struct skiplist){
        .index = {&skiplist_ops, arena},
        .head = head,
        .height = 1,
        .random_state = UINT64_C(0x9e3779b97f4a7c15),
    };
    return &list->index;
}
