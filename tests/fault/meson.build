# What needs the engine alone.
sweep_sources = files(
  'sweep/crash_sweep.c',
  'sweep/engine_workload.c',
  'sweep/failure_sweep.c',
  'sweep/flip_sweep.c',
  'sweep/plan.c',
  'sweep/recovery.c',
  'sweep/run.c',
  'sweep/survey.c',
  'store.c',
  'windows.c',
)
sweeps = declare_dependency(
  link_with: static_library('sweeps', sweep_sources, dependencies: test_support),
  dependencies: simulator,
)

sweep_test = executable(
  'sweep_test',
  'sweep_test.c',
  files('sweep/tree_script.c', 'sweep/tree_verify.c', 'sweep/tree_workload.c'),
  dependencies: [sweeps, tree_model_support],
)
foreach workload : ['engine', 'tree']
  foreach part : [
    ['crashes', 'crashes', []],
    ['faults', 'fault *', []],
    ['threads', 'crashes with threads', ['threaded']],
  ]
    test(
      '@0@_@1@'.format(workload, part[0]),
      sweep_test,
      args: '@0@ @1@'.format(workload, part[1]),
      suite: ['fault'] + part[2],
      timeout: 300,
    )
  endforeach
endforeach

foreach name : ['cases', 'full_disk', 'real_sync', 'writers']
  program = executable(name + '_test', name + '_test.c', dependencies: sweeps)
  test(name, program, suite: name == 'writers' ? ['fault', 'threaded'] : 'fault', timeout: 300)
endforeach

# Makes a copy of the engine whose sync calls can be left out.
mark_sync_sites = generator(
  find_program('mark_sync_sites.sed'),
  arguments: ['--quiet', '--expression=w @OUTPUT@', '@INPUT@'],
  output: '@PLAINNAME@',
)
test(
  'sync_sites',
  executable(
    'sync_sites_test',
    'sync_sites_test.c',
    mark_sync_sites.process(engine_sources, preserve_path_from: meson.project_source_root()),
    c_args: ['-include', 'fault/sync_site.h'],
    dependencies: sweeps,
  ),
  suite: 'fault',
  timeout: 300,
)

# For tests/shell/kill.bats.
executable('write_and_kill', 'write_and_kill.c', dependencies: test_support)
