/* The bytes of a manifest, between the file's header and its checksum. */
#ifndef DB_MANIFEST_CODEC_H
#define DB_MANIFEST_CODEC_H

#include "db/manifest.h"

int manifest_encode(const struct manifest *manifest, struct buffer *out);
/* Fills a zeroed manifest, which then needs manifest_release() even after a failure. */
int manifest_decode(const struct table_context *context, mt_slice bytes, struct manifest *manifest);

#endif
