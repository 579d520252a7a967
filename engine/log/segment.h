/* One segment of the value log, as stored in one file. Thread-safe. */
#ifndef LOG_SEGMENT_H
#define LOG_SEGMENT_H

#include "base/file_pool.h"
#include "log/value_pointer.h"

struct segment;

struct segment_info {
    enum file_kind kind; /* FILE_VALUES, which writers append to, or FILE_PACKED_VALUES */
    uint64_t id;         /* what pointers name: the number of its first file */
    uint64_t number;     /* of its present file */
    uint64_t size_bytes;
    uint64_t piece_count; /* in its map; 0 until it is rewritten */
    uint64_t dead_bytes;  /* as of the last filtered compaction */
};

/* False if the fields contradict each other. */
bool segment_info_is_sound(const struct segment_info *info);
/* The bytes that hold values, dead or alive. */
uint64_t segment_info_value_bytes(const struct segment_info *info);

/* Does no I/O. The caller holds the first reference. */
int segment_new(struct file_pool *files, const struct segment_info *info, struct segment **segment);
/* The same from the file alone. */
int segment_recover(struct file_pool *files, enum file_kind kind, uint64_t number,
                    struct segment **segment);
void segment_ref(struct segment *segment);
void segment_unref(struct segment *segment);
/* Has the file removed with the last reference. */
void segment_condemn(struct segment *segment);

uint64_t segment_id(const struct segment *segment);
struct segment_info segment_info_of(const struct segment *segment);
void segment_set_size_bytes(struct segment *segment, uint64_t size_bytes);
void segment_set_dead_bytes(struct segment *segment, uint64_t dead_bytes);

/* Reads `size` bytes from `offset` within the pointer's range. Damage is -EIO. */
int segment_read(struct segment *segment, const struct value_pointer *pointer, size_t offset,
                 void *buffer, size_t size);
/* Returns 1 if all that the pointer means is there, 0 (with a message) if it is torn or damaged, or
 * an error if the disk could not tell. */
int segment_holds_whole(struct segment *segment, const struct value_pointer *pointer);
/* The same for the parts of the file that no pointer leads to. */
int segment_frame_is_whole(struct segment *segment);

#endif
