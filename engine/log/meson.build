engine_sources += files(
  'census.c',
  'holds.c',
  'pack_writer.c',
  'segment.c',
  'segment_set.c',
  'value_blocks.c',
  'value_log.c',
  'value_pointer.c',
  'wal_reader.c',
  'wal_record.c',
  'wal_writer.c',
)
