project(
  'memtablefs',
  'c',
  version: '1.0.0',
  meson_version: '>= 0.61',
  default_options: ['c_std=c11', 'warning_level=2', 'buildtype=debugoptimized'],
)

cc = meson.get_compiler('c')

add_project_arguments(
  '-D_GNU_SOURCE',
  '-D_FILE_OFFSET_BITS=64',
  '-DMEMTABLE_VERSION="@0@"'.format(meson.project_version()),
  '-Wshadow',
  '-Wstrict-prototypes',
  '-Wmissing-prototypes',
  '-Wformat=2',
  '-Wvla',
  language: 'c',
)

# The product's source is held to these; tests are not.
strict_args = ['-Wconversion', '-Wcast-qual', '-Wwrite-strings']

threads = dependency('threads')
xxhash = dependency('libxxhash')

subdir('engine')
subdir('fs')
subdir('docs')
subdir('scripts/install')
if get_option('tests')
  subdir('tests')
endif
