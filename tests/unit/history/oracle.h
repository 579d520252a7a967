/* What restore, diff and log must give, worked out from the model alone. */
#ifndef UNIT_HISTORY_ORACLE_H
#define UNIT_HISTORY_ORACLE_H

#include "support/tree_model.h"
#include "unit/history/fixture.h"

/* Restores the tree and the model, or checks that the tree refuses. */
void oracle_restore(struct fixture *fixture, struct tree_model *run, uint64_t seq,
                    const char *path);
/* The differences must turn one tree into the other, and say nothing that is not so. */
void oracle_diff(struct fixture *fixture, const struct tree_model *run, uint64_t before,
                 uint64_t after, const char *path);
/* Every change of the names at or under the path must be listed. */
void oracle_log(struct fixture *fixture, const struct tree_model *run, const char *path);

#endif
