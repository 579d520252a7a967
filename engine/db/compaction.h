/* Merging tables. No version is ever dropped here: that is for a prune. */
#ifndef DB_COMPACTION_H
#define DB_COMPACTION_H

#include "db/compaction_plan.h"
#include "db/db.h"

/* Carries out a plan made from `layout`, with its tree's mutex held. Fails with -ENOSPC at once if
 * the disk has no room for the result. */
int compaction_run(mt_db *db, const struct layout *layout, struct compaction_plan *plan,
                   const mt_progress *progress);

#endif
