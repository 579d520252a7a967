unit_tests += {'name': 'values', 'sources': files('values_test.c'), 'dependencies': [simulator]}
