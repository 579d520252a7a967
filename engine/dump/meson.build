engine_sources += files('reader.c', 'store.c', 'writer.c')
