fs_sources += files(
  'parse_point.c',
  'parse_quantity.c',
  'parse_time.c',
  'time_zone.c',
)
