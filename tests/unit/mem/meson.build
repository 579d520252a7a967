unit_tests += [
  {'name': 'mem', 'sources': files('mem_test.c'), 'dependencies': [simulator]},
  {'name': 'mem_model', 'sources': files('model_test.c')},
  {'name': 'mem_race', 'sources': files('race_test.c'), 'threaded': true},
]
