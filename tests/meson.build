subdir('support')

# Each folder adds its cmocka programs here. An entry has 'name' and 'sources', and may have
# 'dependencies' and 'threaded' (true to run under TSan as well).
unit_tests = []
subdir('fault/sim')
foreach folder : ['base', 'mem', 'log', 'table', 'db', 'dump', 'tree', 'history', 'fuse', 'cli']
  subdir('unit' / folder)
endforeach

foreach unit : unit_tests
  program = executable(
    unit['name'] + '_test',
    unit['sources'],
    dependencies: [test_support] + unit.get('dependencies', []),
  )
  suites = unit.get('threaded', false) ? ['unit', 'threaded'] : ['unit']
  test(unit['name'], program, suite: suites, timeout: 300)
endforeach

subdir('shell')
subdir('fault')
subdir('fuzz')
subdir('bench')
