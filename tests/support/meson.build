test_include = include_directories('..')
cmocka = dependency('cmocka')

test_support = declare_dependency(
  link_with: static_library(
    'test_support',
    files('dump.c', 'random.c', 'scratch.c'),
    dependencies: [cmocka, engine_internals],
    include_directories: test_include,
  ),
  include_directories: test_include,
  dependencies: [cmocka, engine_internals],
)
