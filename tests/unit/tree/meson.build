tree_fixture = declare_dependency(
  link_with: static_library(
    'tree_fixture',
    'fixture.c',
    dependencies: [test_support, fs_core],
  ),
  dependencies: [simulator, tree_model_support],
)

unit_tests += {
  'name': 'tree_cost',
  'sources': files('cost_test.c'),
  'dependencies': [
    tree_fixture,
    declare_dependency(link_args: '-Wl,--wrap=mt_get_live,--wrap=mt_iter_open'),
  ],
}

foreach name : [
  'attributes',
  'change',
  'check',
  'codec',
  'content',
  'journal',
  'model',
  'names',
  'open_files',
  'readdir',
  'salvage',
  'threads',
]
  unit_tests += {
    'name': 'tree_' + name,
    'sources': files(name + '_test.c'),
    'dependencies': [tree_fixture],
    'threaded': name == 'threads',
  }
endforeach
