unit_tests += [
  {'name': 'dump_store', 'sources': files('store_test.c')},
  {'name': 'dump_stream', 'sources': files('stream_test.c')},
]
