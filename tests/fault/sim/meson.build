# Keep this list and the one in memory.c alike.
wrapped_allocators = [
  'malloc',
  'calloc',
  'realloc',
  'reallocarray',
  'aligned_alloc',
  'posix_memalign',
  'strdup',
  'strndup',
]

simulator = declare_dependency(
  link_whole: static_library(
    'simulator',
    files('content.c', 'directory.c', 'disk.c', 'disk_io.c', 'files.c', 'inode.c', 'memory.c'),
    dependencies: test_support,
  ),
  link_args: '-Wl,--wrap=' + ',--wrap='.join(wrapped_allocators),
  dependencies: test_support,
)

unit_tests += {
  'name': 'sim_disk',
  'sources': files('disk_test.c'),
  'dependencies': [simulator],
  'threaded': true,
}
