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

# A model of a file tree, and what runs it against a real one.
tree_model_support = declare_dependency(
  link_with: static_library(
    'tree_model_support',
    files('model.c', 'model_apply.c', 'model_pick.c', 'tree_driver.c', 'tree_model.c'),
    dependencies: [test_support, fs_core],
  ),
  dependencies: [test_support, fs_core],
)
