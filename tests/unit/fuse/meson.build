foreach name : ['loop', 'past_nodes', 'polling']
  unit_tests += {
    'name': name,
    'sources': files(name + '_test.c'),
    'dependencies': [fs_fuse],
    'threaded': name == 'loop',
  }
endforeach
