/* The directories `.snapshots` and `.memtable` themselves. What lies below an entry of `.snapshots`
 * is an ordinary tree at another number. */
#ifndef FUSE_HIDDEN_H
#define FUSE_HIDDEN_H

#include "fuse/node.h"

/* Only their times change. */
#define HIDDEN_ATTRIBUTES_TIMEOUT_SECONDS 1.0

/* `parent` is one of the two, or the mount's root with one of their names. */
int hidden_lookup(struct session *session, const struct node *parent, const char *name,
                  struct fuse_entry_param *entry);
void hidden_getattr(struct session *session, const struct node *node, struct stat *attributes);

/* The number that a name in `.snapshots` stands for now, or -ENOENT. */
int hidden_resolve(struct session *session, const char *name, uint64_t *seq);
int hidden_make_tag(struct session *session, const char *name, struct fuse_entry_param *entry);
int hidden_drop_tag(struct session *session, const char *name);

struct hidden_dirent {
    const char *name;
    ino_t serial;
    mode_t type;
    uint64_t next_offset;
};

/* Returns 0 to go on, or 1 to stop. */
typedef int hidden_dirent_fn(void *context, const struct hidden_dirent *dirent);

/* Lists either directory from `offset`. For the mount's root, lists the two themselves, which take
 * the offsets below HIDDEN_ROOT_OFFSETS. Returns 1 if `visit` stopped it, 0, or an error. */
int hidden_list(struct session *session, const struct node *node, uint64_t offset,
                hidden_dirent_fn *visit, void *context);

enum { HIDDEN_ROOT_OFFSETS = 2 };

#endif
