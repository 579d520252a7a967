/* Carries a model's operations out on a tree, and compares a tree with a model. */
#ifndef SUPPORT_TREE_DRIVER_H
#define SUPPORT_TREE_DRIVER_H

#include "support/model.h"
#include "tree/file.h"

struct tree_driver {
    struct tree *tree;
    struct tree_file *handles[MODEL_HANDLES];
    struct tree_actor actor;
    struct tree_actor opener; /* who is named if a put leaves only its truncation */
};

int tree_driver_do(struct tree_driver *driver, const struct model_op *op);
/* Returns 0 or the error of a read. At MT_NOW the open handles are compared too. */
int tree_driver_compare(const struct tree_driver *driver, uint64_t seq, const struct model *model);

#endif
