unit_tests += [{'name': 'mem_model', 'sources': files('model_test.c')}]
