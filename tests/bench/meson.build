executable('index_bench', 'index_bench.c', dependencies: engine_internals)

executable(
  'workload',
  'workload/large_file.c',
  'workload/main.c',
  'workload/small_files.c',
  'workload/steps.c',
  'workload/touch.c',
  dependencies: test_support,
)

executable(
  'limitfs',
  'limitfs/main.c',
  'limitfs/nodes.c',
  dependencies: [test_support, dependency('fuse3')],
)
