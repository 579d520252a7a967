foreach name : ['open', 'life_cycle', 'recovery', 'retention']
  unit_tests += {
    'name': 'db_' + name,
    'sources': files(name + '_test.c', 'rig.c'),
    'dependencies': [simulator],
  }
endforeach

ledger_sources = files('audit.c', 'ledger.c', 'trial.c')
unit_tests += [
  {
    'name': 'db_waiting',
    'sources': files('waiting_test.c', 'rig.c'),
    'dependencies': [simulator],
    'threaded': true,
  },
  {
    'name': 'db_model',
    'sources': [ledger_sources, files('model_test.c')],
    'dependencies': [simulator],
  },
  {
    'name': 'db_race',
    'sources': [ledger_sources, files('race_test.c')],
    'dependencies': [simulator],
    'threaded': true,
  },
]
