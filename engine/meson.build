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

# ---- The installed library ----

# The first number changes only when programs built against an older library would break.
abi_version = '1.0.0'

libmemtable = shared_library(
  'memtable',
  link_whole: engine_archive,
  link_args: '-Wl,--version-script=' + meson.current_source_dir() / 'libmemtable.map',
  link_depends: 'libmemtable.map',
  dependencies: engine_dependencies,
  version: abi_version,
  install: true,
)

# An archive hides nothing, so its members are first linked into one object, in which the internal
# names can be made local. With link-time optimization, gcc must be told to emit real code.
merged_object = custom_target(
  input: engine_archive,
  output: 'engine_merged.o',
  command: [
    cc.cmd_array(),
    cc.get_id() == 'gcc' ? ['-flinker-output=nolto-rel'] : [],
    ['-r', '-nostdlib', '-Wl,--whole-archive', '@INPUT@', '-o', '@OUTPUT@'],
  ],
)
sealed_object = custom_target(
  input: merged_object,
  output: 'memtable.o',
  command: [find_program('objcopy'), '--localize-hidden', '@INPUT@', '@OUTPUT@'],
)
static_library('memtable', sealed_object, link_language: 'c', install: true)

install_headers('include/memtable.h')
import('pkgconfig').generate(
  name: 'memtable',
  description: 'An ordered key-value store that keeps every version',
  libraries: ['-L${libdir}', '-lmemtable'],
  libraries_private: engine_dependencies,
)
