engine_sources += files(
  'buffer.c',
  'cache.c',
  'checksum.c',
  'clock.c',
  'directory_lock.c',
  'error.c',
  'file_pool.c',
  'io.c',
  'io_posix.c',
  'store_file.c',
)
