/* How the tree workload judges a store as a filesystem. A difference from the model fails the test
 * at once; other broken promises are returned. */
#ifndef FAULT_SWEEP_TREE_VERIFY_H
#define FAULT_SWEEP_TREE_VERIFY_H

#include "fault/sweep/run.h"
#include "support/tree_driver.h"

/* In the plan's first run, after each step. */
int tree_verify_step(struct run *run, const struct tree_driver *driver,
                     const struct survey *survey);
/* It opens, has reclaimed its orphans, checks clean and equals the model. */
int tree_verify_recovered(struct run *run, const struct survey *survey);
/* Reads fail with -EIO or are right, and salvage gives a sound tree with no wrong file in it. */
int tree_verify_damaged(struct run *run);

#endif
