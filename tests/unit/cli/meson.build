foreach name : ['escape', 'locate', 'parse_quantity', 'parse_time']
  unit_tests += {'name': name, 'sources': files(name + '_test.c'), 'dependencies': [cli]}
endforeach
