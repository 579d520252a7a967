/* Everything is read at the change's own number, since the one before may be pruned. That is
 * enough: the directories of the names that a change touched are still where they were. */
#include "history/describe.h"

#include <stdlib.h>

#include "history/node.h"
#include "history/path.h"
#include "history/touches.h"
#include "tree/common.h"

struct subject {
    struct tree *tree;
    const struct tree_record *record;
    const char *top;
    struct history_description *description;
};

static const char *const op_names[] = {
    [TREE_OP_CREATE] = "create",     [TREE_OP_MKDIR] = "mkdir",       [TREE_OP_SYMLINK] = "symlink",
    [TREE_OP_LINK] = "link",         [TREE_OP_UNLINK] = "delete",     [TREE_OP_RMDIR] = "rmdir",
    [TREE_OP_RENAME] = "rename",     [TREE_OP_EXCHANGE] = "exchange", [TREE_OP_WRITE] = "write",
    [TREE_OP_TRUNCATE] = "truncate", [TREE_OP_CHMOD] = "chmod",       [TREE_OP_CHOWN] = "chown",
    [TREE_OP_UTIMES] = "touch",      [TREE_OP_XATTR] = "xattr",       [TREE_OP_RECLAIM] = "reclaim",
    [TREE_OP_RESTORE] = "restore",   [TREE_OP_IMPORT] = "import",     [TREE_OP_PURGE] = "purge",
    [TREE_OP_SALVAGE] = "salvage",
};

/* A save stands for its whole run, so it is named after the most that the run did. */
static const char *op_name(const struct tree_record *record) {
    enum tree_op op = record->op;
    if (record->run_created) {
        op = TREE_OP_CREATE;
    } else if (record->run_wrote && record->run_first < record->seq) {
        op = TREE_OP_WRITE;
    }
    return op_names[op];
}

static int path_of(const struct subject *subject, const struct tree_link *link, char **path) {
    return link->parent == 0
               ? history_path_join("", "", path)
               : tree_path_in(subject->tree, subject->record->seq, link->parent, link->name, path);
}

static int describe_name(const struct subject *subject) {
    char **path = &subject->description->path;
    const int status = path_of(subject, &subject->record->link, path);
    return status < 0 ? status : history_path_below(*path, subject->top) != NULL;
}

static int try_link(void *context, uint64_t parent, const char *name) {
    const struct subject *subject = context;
    char **path = &subject->description->path;
    history_description_free(subject->description);
    const int status = tree_path_in(subject->tree, subject->record->seq, parent, name, path);
    return status < 0 ? status : history_path_below(*path, subject->top) != NULL;
}

static int describe_inode(struct subject *subject) {
    const struct tree_record *record = subject->record;
    if (record->ino == TREE_ROOT) {
        const int status = history_path_join("", "", &subject->description->path);
        return status < 0 ? status : subject->top[0] == '\0';
    }
    struct history_node node;
    const int status = history_find_node(subject->tree, record->seq, record->ino, &node);
    if (status < 0 || node.inode.ino == 0) {
        return status; /* purged */
    }
    return tree_walk_links(subject->tree, record->seq, &node.inode, try_link, subject);
}

/* Describes the move of `below`, a path inside what went from `from` to `to`, if there is one. */
static int try_moved(const struct subject *subject, const char *from, const char *to,
                     const char *below) {
    struct history_description *description = subject->description;
    if (below == NULL) {
        return 0;
    }
    history_description_free(description);
    int status = history_path_join(to, below, &description->path);
    if (status == 0) {
        status = history_path_join(from, below, &description->old_path);
    }
    if (status < 0 || below[0] == '\0') {
        return status < 0 ? status : 1;
    }
    struct tree_entry entry;
    status = history_find_path(subject->tree, subject->record->seq, description->path, &entry);
    return status < 0 ? status : entry.ino != 0;
}

/* The part of `end` that concerns the log: all of it (""), a path inside it, or nothing. */
static const char *concerned_part(const char *end, const char *top) {
    return history_path_below(end, top) != NULL ? "" : history_path_below(top, end);
}

static int describe_move(const struct subject *subject) {
    char *ends[2] = {NULL, NULL};
    int status = path_of(subject, &subject->record->link, &ends[0]);
    if (status == 0) {
        status = path_of(subject, &subject->record->target, &ends[1]);
    }
    /* An arrival says more than a departure, so both directions are tried for one first. */
    const size_t directions = subject->record->op == TREE_OP_EXCHANGE ? 2 : 1;
    for (size_t i = 0; status == 0 && i < 2 * directions; i++) {
        const char *from = ends[i % directions];
        const char *to = ends[1 - i % directions];
        const char *end = i < directions ? to : from;
        status = try_moved(subject, from, to, concerned_part(end, subject->top));
    }
    free(ends[0]);
    free(ends[1]);
    return status;
}

static int touches_top(const struct subject *subject) {
    struct history_span window = {subject->record->seq - 1, subject->record->seq};
    struct list seqs = LIST_OF(uint64_t);
    const int status = history_find_touches(subject->tree, subject->top, &window, 1, &seqs);
    const bool touches = seqs.count > 0;
    list_free(&seqs);
    return status < 0 ? status : touches;
}

static int describe_bulk(const struct subject *subject, bool known_to_touch) {
    struct history_description *description = subject->description;
    int status = describe_name(subject);
    if (status != 0 || history_path_below(subject->top, description->path) == NULL) {
        return status;
    }
    history_description_free(description);
    status = history_path_join(subject->top, "", &description->path);
    if (status < 0) {
        return status;
    }
    return known_to_touch ? 1 : touches_top(subject);
}

static int describe_paths(struct subject *subject, bool known_to_touch) {
    const struct tree_record *record = subject->record;
    if (history_is_bulk(record)) {
        return describe_bulk(subject, known_to_touch);
    }
    if (record->op == TREE_OP_RENAME || record->op == TREE_OP_EXCHANGE) {
        return describe_move(subject);
    }
    return record->link.parent != 0 ? describe_name(subject) : describe_inode(subject);
}

static int fill_entry(const struct subject *subject) {
    const struct tree_record *record = subject->record;
    struct history_description *description = subject->description;
    struct tree_entry entry;
    struct history_node node;
    int status = history_find_path(subject->tree, record->seq, description->path, &entry);
    if (status == 0) {
        status = history_find_node(subject->tree, record->seq, entry.ino, &node);
    }
    if (status != 0) {
        return status;
    }
    description->entry = (struct history_entry){
        .seq = record->seq,
        .time_ns = record->time_ns,
        .op = op_name(record),
        .path = description->path,
        .old_path = description->old_path,
        .uid = record->uid,
        .program = record->program,
        .has_size = S_ISREG(node.inode.mode),
        .size_bytes = S_ISREG(node.inode.mode) ? node.inode.size : 0,
    };
    return 1;
}

int history_describe(struct tree *tree, const struct tree_record *record, const char *top,
                     bool known_to_touch, struct history_description *description) {
    *description = (struct history_description){0};
    struct subject subject = {tree, record, top, description};
    int status = describe_paths(&subject, known_to_touch);
    if (status > 0) {
        status = fill_entry(&subject);
    }
    return status == -ESTALE ? 0 : status;
}

void history_description_free(struct history_description *description) {
    free(description->path);
    free(description->old_path);
    *description = (struct history_description){0};
}
