/* Lets a purge run alone. A restore between its deletes and its erasing would bring the files back
 * under numbers that it does not know, and a prune would hide files that it has yet to find. Take
 * the lock before the tree's. A process owns one store, so one lock serves. */
#ifndef HISTORY_ERASURE_LOCK_H
#define HISTORY_ERASURE_LOCK_H

/* For a purge. */
void history_erasure_lock(void);
/* For restores and prunes, which need not wait for each other. */
void history_erasure_lock_shared(void);
void history_erasure_unlock(void);

#endif
