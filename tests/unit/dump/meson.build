unit_tests += [{'name': 'dump_stream', 'sources': files('stream_test.c')}]
