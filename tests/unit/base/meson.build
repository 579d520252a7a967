unit_tests += [
  {'name': 'buffer', 'sources': files('buffer_test.c'), 'dependencies': [simulator]},
  {'name': 'coding', 'sources': files('coding_test.c')},
  {'name': 'directory_lock', 'sources': files('directory_lock_test.c')},
  {'name': 'error', 'sources': files('error_test.c'), 'threaded': true},
  {'name': 'file_pool', 'sources': files('file_pool_test.c'), 'threaded': true},
  {'name': 'store_file', 'sources': files('store_file_test.c')},
]
unit_tests += [{'name': 'cache', 'sources': files('cache_test.c'), 'threaded': true}]
