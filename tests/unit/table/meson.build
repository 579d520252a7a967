unit_tests += [
  {'name': 'table', 'sources': files('fixture.c', 'table_test.c'), 'dependencies': [simulator]},
  {
    'name': 'table_damage',
    'sources': files('damage_test.c', 'fixture.c'),
    'dependencies': [simulator],
  },
  {
    'name': 'table_race',
    'sources': files('fixture.c', 'race_test.c'),
    'dependencies': [simulator],
    'threaded': true,
  },
]
