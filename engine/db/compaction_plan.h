/* Choosing what to compact next. */
#ifndef DB_COMPACTION_PLAN_H
#define DB_COMPACTION_PLAN_H

#include "db/layout.h"
#include "db/sizes.h"

/* Zeroed, and without inputs, it means that nothing is to be done. */
struct compaction_plan {
    /* The compaction adds those tables of the output level that they must be merged with. */
    struct placement_list inputs;
    unsigned level;
    bool may_move;      /* nothing is gained by rewriting an input that overlaps nothing */
    bool in_background; /* nobody asked for it, so it must leave room for writers */
};

/* `cluttered` is a key near which a reader met many tombstones, or NULL. */
int compaction_plan_live(const struct layout *layout, const struct sizes *sizes,
                         const mt_slice *cluttered, struct compaction_plan *plan);
int compaction_plan_history(const struct layout *layout, struct compaction_plan *plan);

/* Each of these makes one run of its tree. */
int compaction_plan_all_live(const struct layout *layout, const struct sizes *sizes,
                             struct compaction_plan *plan);
int compaction_plan_all_history(const struct layout *layout, struct compaction_plan *plan);

#endif
