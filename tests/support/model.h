/*
 * A model of a file tree: a sorted list of paths, with the rules of each operation and a generator
 * of random ones. It knows nothing of the store. Written bytes are never zero, so zeros are holes.
 * Its memory comes from cmocka, where injected allocation failures do not reach.
 */
#ifndef SUPPORT_MODEL_H
#define SUPPORT_MODEL_H

#include <sys/stat.h>

#include "memtable.h"
#include "support/random.h"

enum { MODEL_PATH_SIZE = 128, MODEL_XATTRS = 2, MODEL_HANDLES = 3 };

extern const char *const model_xattr_names[MODEL_XATTRS];
extern const char *const model_handle_names[MODEL_HANDLES];

/* One name. Hard links are equal but for their paths. The root's path is "", and an open handle is
 * a name too, "#0" to "#2", which the tree does not show. */
struct model_file {
    char path[MODEL_PATH_SIZE];
    uint64_t identity;
    uint32_t mode, uid, gid;
    bool mtime_known; /* it was set, and nothing has moved it since */
    struct timespec mtime;
    mt_slice content;              /* or a link's target */
    mt_slice xattrs[MODEL_XATTRS]; /* `data` is NULL for none */
};

/* The bytes of files are immutable and shared. They last until model_free_bytes(). */
struct model {
    struct model_file *files;
    size_t count;
};

void model_init(struct model *model);
void model_copy(struct model *copy, const struct model *model);
void model_free(struct model *model);
void *model_bytes(size_t size);
void model_free_bytes(void);

struct model_file *model_find(const struct model *model, const char *path);
void model_insert(struct model *model, const struct model_file *file);
/* Removes `path` and all under it. */
void model_remove(struct model *model, const char *path);
uint64_t model_new_identity(void);
bool model_is_handle(const struct model_file *file);
/* True for `top` itself too. */
bool model_is_under(const char *path, const char *top);
/* Fills `parent` and returns the last name. */
const char *model_split(const char *path, char parent[MODEL_PATH_SIZE]);
void model_join(char path[MODEL_PATH_SIZE], const char *parent, const char *name);

enum model_op_kind {
    MODEL_MAKE,    /* path, mode */
    MODEL_SYMLINK, /* path, data */
    MODEL_LINK,    /* path, other: the new name */
    MODEL_UNLINK,
    MODEL_RMDIR,
    MODEL_RENAME,      /* path, other, flags */
    MODEL_CHMOD,       /* path, mode */
    MODEL_CHOWN,       /* path, uid, gid */
    MODEL_UTIMES,      /* path, time */
    MODEL_SETXATTR,    /* path, xattr, data, flags */
    MODEL_REMOVEXATTR, /* path, xattr */
    MODEL_OPEN,        /* path, other: the handle */
    MODEL_CLOSE,       /* path: the handle */
    /* From here on, `path` is a regular file or a handle. */
    MODEL_PUT,       /* a truncating open and one write of data; never a handle */
    MODEL_WRITE,     /* offset, data */
    MODEL_TRUNCATE,  /* size */
    MODEL_FALLOCATE, /* flags, offset, size */
    MODEL_COPY       /* offset, size, from other at other_offset */
};

/* Each makes at most one change. */
struct model_op {
    enum model_op_kind kind;
    char path[MODEL_PATH_SIZE], other[MODEL_PATH_SIZE];
    uint32_t mode, uid, gid;
    unsigned flags, xattr;
    uint64_t offset, other_offset, size;
    struct timespec time;
    mt_slice data;
};

/* Picks an operation that suits the model. Some are meant to be refused. */
void model_pick(const struct model *model, struct random *random, struct model_op *op);
/* Returns 0, or the negative errno value of a refusal, which changes nothing. */
int model_apply(struct model *model, const struct model_op *op);

/* Checks a real tree against a model, name by name. A difference fails the test. */
struct model_comparison {
    const struct model *model;
    uint64_t *inos; /* of each of the model's files; 0 until it is seen */
};

void model_compare_begin(struct model_comparison *comparison, const struct model *model);
/* `seen` needs only its path, content and xattrs. */
void model_compare(struct model_comparison *comparison, const struct model_file *seen,
                   const struct stat *attributes);
/* With `is_complete`, a name that was not seen is a difference. */
void model_compare_end(struct model_comparison *comparison, bool is_complete);

#endif
