unit_tests += []

foreach name : ['dump_import', 'dump_export']
  unit_tests += [
    {'name': name, 'sources': files(name + '_test.c', 'dump_fixture.c'), 'dependencies': [fs_core]},
  ]
endforeach
