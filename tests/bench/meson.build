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

peer_args = []
peer_dependencies = []
foreach peer : ['leveldb', 'rocksdb']
  peer_library = cc.find_library(peer, has_headers: peer / 'c.h', required: false)
  if peer_library.found()
    peer_args += '-DHAVE_' + peer.to_upper()
    peer_dependencies += declare_dependency(
      link_with: static_library(
        'engine_' + peer,
        'engine_peer.c',
        c_args: '-DPEER_IS_' + peer.to_upper(),
        include_directories: [test_include, engine_public_include],
      ),
      dependencies: peer_library,
    )
  endif
endforeach

executable(
  'engine_bench',
  ['engine_bench.c', 'engine_load.c', 'engine_memtable.c'],
  c_args: peer_args,
  dependencies: [test_support] + peer_dependencies,
)
