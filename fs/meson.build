fs_sources = []
subdir('tree')
subdir('history')

fs_include = include_directories('.')
json = dependency('jansson')

# Everything that needs no mount, so that tests can drive it directly.
fs_archive = static_library(
  'fs',
  fs_sources,
  c_args: strict_args,
  dependencies: [engine, threads, xxhash, json],
  include_directories: fs_include,
)
fs_core = declare_dependency(
  link_with: fs_archive,
  include_directories: fs_include,
  dependencies: [engine, threads, json],
)

subdir('fuse')
subdir('cli')
