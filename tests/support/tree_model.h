/* Runs random operations on a tree and on its model, and remembers the model at every number. */
#ifndef SUPPORT_TREE_MODEL_H
#define SUPPORT_TREE_MODEL_H

#include "support/model.h"
#include "tree/tree.h"

struct tree_model;

struct tree_model *tree_model_new(uint64_t seed);
/* Also frees the bytes of all models. */
void tree_model_free(struct tree_model *run);

/* Call after each tree_open(). If the tree has lost its last changes, the model forgets them too;
 * if an operation that failed took effect after all, the model takes it. A number that the model
 * cannot account for fails the test. Returns 0 or the error of a read. */
int tree_model_attach(struct tree_model *run, struct tree *tree);
/* Call before each tree_close(). Closes the run's files, and returns the first error. */
int tree_model_detach(struct tree_model *run);

/* One random operation. Returns 0 if the tree did or refused it as the model does, or the fault
 * that stopped it (-EIO, -ENOSPC, -ENOMEM, -EROFS), after which the run may go on. Any other
 * difference fails the test. */
int tree_model_step(struct tree_model *run);
/* The same for a chosen operation. */
int tree_model_do(struct tree_model *run, const struct model_op *op);

/* Compares the whole tree at `seq`, or MT_NOW, with the model. A difference fails the test. Returns
 * 0 or the error of a read. */
int tree_model_verify(struct tree_model *run, uint64_t seq);

/* The last number that the model knows, and the model at a number up to it. */
uint64_t tree_model_seq(const struct tree_model *run);
const struct model *tree_model_at(const struct tree_model *run, uint64_t seq);
/* For a change made from outside, such as a restore: edit the present, then record it as the model
 * at the tree's last number. */
struct model *tree_model_present(struct tree_model *run);
void tree_model_record(struct tree_model *run);

#endif
