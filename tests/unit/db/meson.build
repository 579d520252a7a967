foreach name : ['open', 'life_cycle', 'recovery', 'retention']
  unit_tests += {
    'name': 'db_' + name,
    'sources': files(name + '_test.c', 'rig.c'),
    'dependencies': [simulator],
  }
endforeach
