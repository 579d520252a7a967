fuzz_targets = declare_dependency(
  link_whole: static_library(
    'fuzz_targets',
    files(
      'checksum_off.c',
      'dump.c',
      'records.c',
      'store.c',
      'table.c',
      'target.c',
      'times.c',
      'value_log.c',
    ),
    dependencies: [test_support, fs_core],
  ),
  link_args: '-Wl,--wrap=checksum_at',
  dependencies: [simulator, fs_core],
)

test(
  'properties',
  executable('property_test', 'property_test.c', dependencies: fuzz_targets),
  suite: 'fault',
  timeout: 300,
)

# scripts/fuzz.sh builds this one.
if cc.get_id() == 'clang'
  executable(
    'fuzzer',
    'fuzzer.c',
    link_args: '-fsanitize=fuzzer',
    dependencies: fuzz_targets,
    build_by_default: false,
  )
endif
