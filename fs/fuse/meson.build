libfuse = dependency('fuse3', version: '>= 3.14')

fuse_archive = static_library(
  'fs_fuse',
  files(
    'attributes.c',
    'content.c',
    'handles.c',
    'hidden.c',
    'invalidate.c',
    'listing.c',
    'loop.c',
    'mounting.c',
    'names.c',
    'node.c',
    'opening.c',
    'page_dropper.c',
    'past_nodes.c',
    'polling.c',
    'programs.c',
    'reports.c',
    'request.c',
    'session.c',
    'xattrs.c',
  ),
  c_args: strict_args,
  dependencies: [fs_core, libfuse, xxhash],
)
fs_fuse = declare_dependency(link_with: fuse_archive, dependencies: [fs_core, libfuse])
