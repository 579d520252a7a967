engine_sources += files(
  'arena.c',
  'art.c',
  'art_leaf.c',
  'art_node.c',
  'mem.c',
  'record.c',
  'skiplist.c',
)
