/* From a locked directory to a store that can be used. */
#ifndef DB_RECOVERY_H
#define DB_RECOVERY_H

#include "db/db.h"

/* Creates the store if it may and must. A store that is refused is left untouched. */
int db_recover(mt_db *db);

#endif
