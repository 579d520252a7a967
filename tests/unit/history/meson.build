foreach name : ['dump_import', 'dump_export']
  unit_tests += [
    {
      'name': name,
      'sources': files(name + '_test.c', 'dump_fixture.c'),
      'dependencies': [fs_core, simulator],
    },
  ]
endforeach

history_fixture = declare_dependency(
  link_with: static_library(
    'history_fixture',
    files('fixture.c', 'inspect.c'),
    dependencies: [test_support, fs_core],
  ),
  dependencies: fs_core,
)

foreach name : ['points', 'log', 'diff', 'restore', 'purge', 'retention']
  unit_tests += {
    'name': 'history_' + name,
    'sources': files(name + '_test.c'),
    'dependencies': [history_fixture],
    'threaded': name in ['purge', 'retention'],
  }
endforeach

unit_tests += {
  'name': 'history_memory',
  'sources': files('memory_test.c'),
  'dependencies': [history_fixture, simulator],
}

unit_tests += {
  'name': 'history_race',
  'sources': files('race_test.c'),
  'dependencies': [history_fixture],
  'threaded': true,
}

unit_tests += {
  'name': 'history_model',
  'sources': files('model_test.c', 'oracle_read.c', 'oracle_restore.c'),
  'dependencies': [history_fixture, tree_model_support],
}
