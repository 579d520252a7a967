unit_tests += [{'name': 'cache', 'sources': files('cache_test.c'), 'threaded': true}]
