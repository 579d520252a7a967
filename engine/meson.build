engine_sources = []
subdir('base')
subdir('mem')
subdir('log')
subdir('table')
subdir('db')
subdir('dump')

engine_args = strict_args
if cc.has_function('XXH3_64bits_dispatch', dependencies: xxhash) and cc.has_header('xxh_x86dispatch.h')
  engine_args += '-DHAVE_XXH_DISPATCH'
endif

engine_dependencies = [threads, xxhash, dependency('liblz4'), dependency('libzstd')]
engine_public_include = include_directories('include')
engine_private_include = include_directories('.', 'include')

engine_archive = static_library(
  'engine',
  engine_sources,
  c_args: engine_args,
  dependencies: engine_dependencies,
  include_directories: engine_private_include,
  gnu_symbol_visibility: 'hidden',
  pic: true,
)

# The filesystem sees the public header alone; tests see inside.
engine = declare_dependency(link_with: engine_archive, include_directories: engine_public_include)
engine_internals = declare_dependency(
  link_with: engine_archive,
  include_directories: engine_private_include,
  dependencies: engine_dependencies,
)
