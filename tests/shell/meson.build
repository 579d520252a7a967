# Programs that the bats tests find on their PATH.
executable(
  'syscalls',
  'syscalls/direct.c',
  'syscalls/directories.c',
  'syscalls/dirty_mapping.c',
  'syscalls/edits.c',
  'syscalls/files.c',
  'syscalls/locks.c',
  'syscalls/main.c',
  'syscalls/mapping.c',
  'syscalls/names.c',
  'syscalls/open_files.c',
  'syscalls/ranges.c',
  dependencies: test_support,
)
executable('mount_model', 'mount_model.c', dependencies: tree_model_support)
