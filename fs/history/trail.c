#include "history/trail.h"

#include <stdlib.h>
#include <string.h>

#include "history/bisect.h"
#include "history/list.h"
#include "history/node.h"
#include "history/number_map.h"
#include "tree/common.h"

/* A step reads a record or an inode. Comparing the trees takes about two for each inode. */
enum { STEPS_MIN = 256, TOO_LONG = 1 };

struct mark {
    uint64_t directory;
    char *name;
};

struct history_trail {
    struct tree *tree;
    uint64_t high;
    uint64_t steps_left;
    struct list marks;           /* sorted once the trail is built */
    struct number_map traced;    /* inodes whose names at `high` are marked or waiting */
    struct list waiting;         /* inodes whose names are still to be marked */
    struct number_map rewritten; /* directories that a bulk change wrote */
};

static int take_step(struct history_trail *trail) {
    if (trail->steps_left == 0) {
        return TOO_LONG;
    }
    trail->steps_left--;
    return 0;
}

static int touch_inode(struct history_trail *trail, uint64_t ino) {
    if (ino <= TREE_ROOT || number_map_get(&trail->traced, ino) != 0) {
        return 0;
    }
    const int status = number_map_set(&trail->traced, ino, 1);
    return status < 0 ? status : list_push(&trail->waiting, &ino);
}

static int touch_name(void *context, uint64_t directory, const char *name) {
    struct history_trail *trail = context;
    if (directory == 0) {
        return 0;
    }
    const struct mark mark = {directory, strdup(name)};
    const int status = mark.name == NULL ? tree_no_memory() : list_push(&trail->marks, &mark);
    if (status < 0) {
        free(mark.name);
        return status;
    }
    return touch_inode(trail, directory);
}

/* Marks the way from the root to everything touched, as the tree is at `high`. */
static int trace_to_root(struct history_trail *trail) {
    int status = 0;
    while (status == 0 && trail->waiting.count > 0) {
        struct history_node node;
        status = history_find_node(trail->tree, trail->high, *(uint64_t *)list_pop(&trail->waiting),
                                   &node);
        if (status == 0 && node.inode.ino != 0) {
            status = tree_walk_links(trail->tree, trail->high, &node.inode, touch_name, trail);
        }
    }
    return status;
}

/* A bulk change names only the top of what it touched. The rest is found by looking for the inodes
 * that it wrote. Those that it made need no search: they have no earlier self to compare with. */
struct bulk_search {
    struct history_trail *trail;
    uint64_t seq;
    uint64_t first_new_ino;
    struct list directories;
};

static int search_entry(void *context, const char *name, const struct tree_entry *entry) {
    (void)name;
    struct bulk_search *search = context;
    struct history_trail *trail = search->trail;
    if (entry->ino == 0 || entry->ino >= search->first_new_ino) {
        return 0;
    }
    struct history_node node;
    int status = take_step(trail);
    if (status == 0) {
        status = history_find_node(trail->tree, search->seq, entry->ino, &node);
    }
    if (status == 0 && node.version == search->seq) {
        status = touch_inode(trail, entry->ino);
        if (status == 0 && S_ISDIR(entry->type)) {
            status = number_map_set(&trail->rewritten, entry->ino, 1);
        }
    }
    return status == 0 && S_ISDIR(entry->type) ? list_push(&search->directories, &entry->ino)
                                               : status;
}

/* A restore may have brought back the directories above its top. */
static int touch_new_parents(const struct bulk_search *search, uint64_t directory) {
    int status = 0;
    while (status == 0 && directory >= search->first_new_ino) {
        struct tree_inode inode;
        status = tree_get_inode(search->trail->tree, search->seq, directory, &inode);
        if (status == 0) {
            status = touch_name(search->trail, inode.link.parent, inode.link.name);
            directory = inode.link.parent;
        }
    }
    return status;
}

static int touch_bulk(struct history_trail *trail, const struct tree_record *record) {
    struct tree_record previous;
    int status = history_get_record(trail->tree, record->seq - 1, &previous);
    if (status < 0) {
        return status;
    }
    struct bulk_search search = {trail, record->seq, previous.totals.next_ino, LIST_OF(uint64_t)};
    struct tree_entry top = {TREE_ROOT, S_IFDIR};
    status = touch_new_parents(&search, record->link.parent);
    if (status == 0 && record->link.parent != 0) {
        status = history_find_entry(trail->tree, record->seq, record->link.parent,
                                    record->link.name, &top);
    }
    if (status == 0) {
        status = search_entry(&search, "", &top);
    }
    while (status == 0 && search.directories.count > 0) {
        const uint64_t directory = *(uint64_t *)list_pop(&search.directories);
        status = tree_walk_entries(trail->tree, record->seq, directory, search_entry, &search);
    }
    list_free(&search.directories);
    return status;
}

static int touch_record(struct history_trail *trail, const struct tree_record *record) {
    int status = touch_inode(trail, record->ino);
    if (status == 0) {
        status = touch_name(trail, record->link.parent, record->link.name);
    }
    if (status == 0) {
        status = touch_name(trail, record->target.parent, record->target.name);
    }
    return status == 0 && history_is_bulk(record) ? touch_bulk(trail, record) : status;
}

static int read_journal(struct history_trail *trail, uint64_t low) {
    struct tree_record record;
    int status = history_get_record(trail->tree, trail->high, &record);
    if (status == 0) {
        trail->steps_left = STEPS_MIN + record.totals.inode_count;
    }
    for (uint64_t seq = trail->high; status == 0 && seq > low;) {
        status = take_step(trail);
        if (status == 0) {
            status = tree_get_record(trail->tree, seq, &record);
        }
        if (status == 0) {
            status = touch_record(trail, &record);
            /* A streak is about one inode, and only its first change can have made a name. */
            seq = record.streak_first < seq ? record.streak_first : seq - 1;
        }
    }
    return status;
}

static int compare_marks(const void *a, const void *b) {
    const struct mark *a_mark = a;
    const struct mark *b_mark = b;
    if (a_mark->directory != b_mark->directory) {
        return a_mark->directory < b_mark->directory ? -1 : 1;
    }
    return strcmp(a_mark->name, b_mark->name);
}

int history_trail_new(struct tree *tree, uint64_t low, uint64_t high,
                      struct history_trail **trail) {
    *trail = NULL;
    if (low + 1 < mt_oldest_seq(tree_db(tree)) && low < high) {
        return 0;
    }
    struct history_trail *built = malloc(sizeof *built);
    if (built == NULL) {
        return tree_no_memory();
    }
    *built = (struct history_trail){
        .tree = tree, .high = high, .marks = LIST_OF(struct mark), .waiting = LIST_OF(uint64_t)};
    int status = read_journal(built, low);
    if (status == 0) {
        status = trace_to_root(built);
    }
    if (status != 0) {
        history_trail_free(built);
        return status == TOO_LONG || status == -ESTALE ? 0 : status;
    }
    list_sort(&built->marks, compare_marks);
    *trail = built;
    return 0;
}

void history_trail_free(struct history_trail *trail) {
    if (trail == NULL) {
        return;
    }
    while (trail->marks.count > 0) {
        free(((struct mark *)list_pop(&trail->marks))->name);
    }
    list_free(&trail->marks);
    list_free(&trail->waiting);
    number_map_free(&trail->traced);
    number_map_free(&trail->rewritten);
    free(trail);
}

bool history_trail_covers(const struct history_trail *trail, uint64_t directory) {
    return trail != NULL && number_map_get(&trail->rewritten, directory) == 0;
}

int history_trail_walk(const struct history_trail *trail, uint64_t directory,
                       int (*visit)(void *context, const char *name), void *context) {
    const struct mark *marks = trail->marks.items;
    size_t first = 0;
    for (size_t end = trail->marks.count; first < end;) {
        const size_t middle = first + (end - first) / 2;
        if (marks[middle].directory < directory) {
            first = middle + 1;
        } else {
            end = middle;
        }
    }
    int status = 0;
    for (size_t i = first; status == 0 && i < trail->marks.count && marks[i].directory == directory;
         i++) {
        if (i == first || strcmp(marks[i].name, marks[i - 1].name) != 0) {
            status = visit(context, marks[i].name);
        }
    }
    return status;
}
