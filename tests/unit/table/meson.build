unit_tests += [
  {
    'name': 'table',
    'sources': files('fixture.c', 'table_test.c'),
    'dependencies': [simulator],
    'threaded': true,
  },
  {
    'name': 'table_damage',
    'sources': files('damage_test.c', 'fixture.c'),
    'dependencies': [simulator],
  },
]
