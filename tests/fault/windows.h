/* Crashes in windows too narrow for a sweep to meet by chance. Each returns 0, or BROKEN. */
#ifndef FAULT_WINDOWS_H
#define FAULT_WINDOWS_H

/* The power fails just after a WAL rotation, and the old segment loses its end while the new one
 * survives. New changes then fill the gap, and the power fails again. The new segment must not
 * pass for their sequel. */
int window_after_rotation(void);

/* While a collection is being prepared, a batch commits that has overwritten its own large value.
 * The value's segment is garbage and goes; then the process is killed. The batch must survive. */
int window_before_collection(void);

#endif
