#include "tree/inode.h"

#include <assert.h>
#include <string.h>

#include "tree/common.h"
#include "tree/fields.h"

/* Stored positions. Most fields are stored so that their usual value is zero and takes no room. */
enum {
    INODE_MODE,
    INODE_UID,
    INODE_GID,
    INODE_NLINK,
    INODE_SIZE,
    INODE_EXTENT_COUNT,
    INODE_ENTRY_COUNT,
    INODE_PARENT,
    INODE_CTIME,                   /* each time is two numbers */
    INODE_MTIME = INODE_CTIME + 2, /* relative to ctime */
    INODE_ATIME = INODE_MTIME + 2, /* relative to mtime */
    INODE_HOLE_BYTES = INODE_ATIME + 2,
    INODE_XATTR_COUNT,
    INODE_RDEV,
    INODE_ORIGIN,
    INODE_NUMBERS
};

enum { ENTRY_INO, ENTRY_TYPE, ENTRY_NUMBERS };

enum { TYPE_SHIFT = 12, STAT_BLOCK_SIZE = 512 };

static const struct timespec EPOCH = {0, 0};

/* The seconds' difference wraps, and is zigzagged so that a small one of either sign is short. */
static void encode_time(struct timespec time, struct timespec base, uint64_t numbers[2]) {
    const uint64_t difference = (uint64_t)time.tv_sec - (uint64_t)base.tv_sec;
    numbers[0] = (difference << 1) ^ (0 - (difference >> 63));
    numbers[1] = (uint64_t)time.tv_nsec ^ (uint64_t)base.tv_nsec;
}

static bool decode_time(const uint64_t numbers[2], struct timespec base, struct timespec *time) {
    const uint64_t difference = (numbers[0] >> 1) ^ (0 - (numbers[0] & 1));
    const uint64_t nanoseconds = numbers[1] ^ (uint64_t)base.tv_nsec;
    time->tv_sec = (time_t)((uint64_t)base.tv_sec + difference);
    time->tv_nsec = (long)nanoseconds;
    return nanoseconds < TREE_NS_PER_SECOND;
}

static bool is_mode(uint64_t mode) {
    return mode <= (S_IFMT | ALLPERMS) &&
           (S_ISREG(mode) || S_ISDIR(mode) || S_ISLNK(mode) || S_ISFIFO(mode) || S_ISSOCK(mode) ||
            S_ISCHR(mode) || S_ISBLK(mode));
}

mt_slice tree_inode_encode(const struct tree_inode *inode, uint8_t buffer[TREE_INODE_RECORD_MAX]) {
    uint64_t numbers[INODE_NUMBERS] = {
        [INODE_MODE] = inode->mode,
        [INODE_UID] = inode->uid,
        [INODE_GID] = inode->gid,
        [INODE_NLINK] = inode->nlink,
        [INODE_SIZE] = inode->size,
        [INODE_EXTENT_COUNT] = inode->extent_count,
        [INODE_ENTRY_COUNT] = inode->entry_count,
        [INODE_PARENT] = inode->link.parent,
        [INODE_HOLE_BYTES] = inode->size - inode->data_bytes,
        [INODE_XATTR_COUNT] = inode->xattr_count,
        [INODE_RDEV] = inode->rdev,
        [INODE_ORIGIN] = inode->origin,
    };
    encode_time(inode->ctime, EPOCH, &numbers[INODE_CTIME]);
    encode_time(inode->mtime, inode->ctime, &numbers[INODE_MTIME]);
    encode_time(inode->atime, inode->mtime, &numbers[INODE_ATIME]);
    const char *name = inode->link.name;
    return tree_fields_encode(buffer, numbers, INODE_NUMBERS, &name, 1);
}

static bool inode_numbers_agree(const uint64_t numbers[INODE_NUMBERS]) {
    const uint64_t size = numbers[INODE_SIZE];
    const uint64_t extent_count = numbers[INODE_EXTENT_COUNT];
    const uint64_t data_bytes = size - numbers[INODE_HOLE_BYTES];
    const uint64_t size_max = S_ISREG(numbers[INODE_MODE])   ? TREE_FILE_SIZE_MAX
                              : S_ISLNK(numbers[INODE_MODE]) ? TREE_TARGET_MAX
                                                             : 0;
    return is_mode(numbers[INODE_MODE]) && numbers[INODE_UID] <= UINT32_MAX &&
           numbers[INODE_GID] <= UINT32_MAX && numbers[INODE_NLINK] <= UINT32_MAX &&
           size <= size_max && numbers[INODE_HOLE_BYTES] <= size && extent_count <= data_bytes &&
           (extent_count == 0) == (data_bytes == 0) && numbers[INODE_ORIGIN] <= TREE_INO_MAX;
}

int tree_inode_decode(mt_slice record, uint64_t ino, struct tree_inode *inode) {
    uint64_t numbers[INODE_NUMBERS];
    mt_slice name;
    if (!tree_fields_decode(record, numbers, INODE_NUMBERS, &name, 1) ||
        !inode_numbers_agree(numbers) ||
        !decode_time(&numbers[INODE_CTIME], EPOCH, &inode->ctime) ||
        !decode_time(&numbers[INODE_MTIME], inode->ctime, &inode->mtime) ||
        !decode_time(&numbers[INODE_ATIME], inode->mtime, &inode->atime) ||
        !tree_fields_link(numbers[INODE_PARENT], name, &inode->link)) {
        return TREE_FAIL(-EIO, "the record of inode %" PRIu64 " is malformed", ino);
    }
    inode->ino = ino;
    inode->mode = (uint32_t)numbers[INODE_MODE];
    inode->uid = (uint32_t)numbers[INODE_UID];
    inode->gid = (uint32_t)numbers[INODE_GID];
    inode->nlink = (uint32_t)numbers[INODE_NLINK];
    inode->size = numbers[INODE_SIZE];
    inode->rdev = numbers[INODE_RDEV];
    inode->data_bytes = numbers[INODE_SIZE] - numbers[INODE_HOLE_BYTES];
    inode->extent_count = numbers[INODE_EXTENT_COUNT];
    inode->xattr_count = numbers[INODE_XATTR_COUNT];
    inode->entry_count = numbers[INODE_ENTRY_COUNT];
    inode->origin = numbers[INODE_ORIGIN];
    return 0;
}

mt_slice tree_entry_encode(const struct tree_entry *entry, uint8_t buffer[TREE_ENTRY_RECORD_MAX]) {
    const uint64_t numbers[ENTRY_NUMBERS] = {
        [ENTRY_INO] = entry->ino, [ENTRY_TYPE] = entry->type >> TYPE_SHIFT};
    return tree_fields_encode(buffer, numbers, ENTRY_NUMBERS, NULL, 0);
}

int tree_entry_decode(mt_slice record, struct tree_entry *entry) {
    uint64_t numbers[ENTRY_NUMBERS];
    if (!tree_fields_decode(record, numbers, ENTRY_NUMBERS, NULL, 0) ||
        numbers[ENTRY_INO] <= TREE_ROOT || numbers[ENTRY_INO] > TREE_INO_MAX ||
        numbers[ENTRY_TYPE] > S_IFMT >> TYPE_SHIFT || !is_mode(numbers[ENTRY_TYPE] << TYPE_SHIFT)) {
        return TREE_FAIL(-EIO, "the record of a name is malformed");
    }
    *entry = (struct tree_entry){numbers[ENTRY_INO], (uint32_t)numbers[ENTRY_TYPE] << TYPE_SHIFT};
    return 0;
}

void tree_inode_stat(const struct tree_inode *inode, struct stat *attributes) {
    const uint64_t blocks = (inode->data_bytes + TREE_BLOCK_SIZE - 1) / TREE_BLOCK_SIZE;
    *attributes = (struct stat){
        .st_ino = inode->ino,
        .st_mode = inode->mode,
        .st_nlink = inode->nlink,
        .st_uid = inode->uid,
        .st_gid = inode->gid,
        .st_rdev = inode->rdev,
        .st_size = S_ISDIR(inode->mode) ? TREE_BLOCK_SIZE : (off_t)inode->size,
        .st_blksize = TREE_BLOCK_SIZE,
        .st_blocks = (blkcnt_t)(blocks * (TREE_BLOCK_SIZE / STAT_BLOCK_SIZE)),
        .st_atim = inode->atime,
        .st_mtim = inode->mtime,
        .st_ctim = inode->ctime,
    };
}

void tree_link_set(struct tree_link *link, uint64_t parent, const char *name) {
    const size_t size = strlen(name);
    assert(size <= TREE_NAME_MAX);
    link->parent = parent;
    memmove(link->name, name, size + 1);
}
