/* Every check, by its name on the command line. Those that start with `verify` only read what
 * another left, so they also run in a snapshot. */
#ifndef SYSCALLS_CHECKS_H
#define SYSCALLS_CHECKS_H

#define FOR_EACH_CHECK(X)        \
    X(unlink_while_listing)      \
    X(create_while_listing)      \
    X(seek_in_directory)         \
    X(verify_entry_types)        \
    X(random_edits)              \
    X(whole_file_locks)          \
    X(range_locks)               \
    X(write_through_mapping)     \
    X(verify_mapping)            \
    X(stop_with_dirty_mapping)   \
    X(race_direct_writes)        \
    X(follow_write_only_appends) \
    X(rename_without_replacing)  \
    X(exchange_names)            \
    X(refuse_bad_renames)        \
    X(bind_socket)               \
    X(xattr_flags_and_sizes)     \
    X(use_unlinked_file)         \
    X(use_replaced_file)         \
    X(use_removed_directory)     \
    X(write_read_only_file)      \
    X(see_truncating_open)       \
    X(make_holes)                \
    X(verify_holes)              \
    X(allocate_space)            \
    X(copy_ranges)               \
    X(verify_copies)             \
    X(reach_largest_size)

#define DECLARE_CHECK(name) void name(void **state);
FOR_EACH_CHECK(DECLARE_CHECK)

#endif
