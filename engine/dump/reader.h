/* What mt_load() needs of the reader beside its public functions. */
#ifndef DUMP_READER_H
#define DUMP_READER_H

#include "base/buffer.h"

/* Puts the rest of the current value in `value`, which grows only as the bytes arrive. */
int dump_reader_whole_value(mt_dump_reader *reader, struct buffer *value);

#endif
