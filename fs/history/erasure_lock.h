/* Keeps restores and purges apart: a restore that ran between a purge's deletes and its erasing
 * would bring the files back under numbers that the purge does not know. Take it before the tree's
 * lock. A process owns one store, so one lock serves. */
#ifndef HISTORY_ERASURE_LOCK_H
#define HISTORY_ERASURE_LOCK_H

void history_erasure_lock(void);
void history_erasure_unlock(void);

#endif
