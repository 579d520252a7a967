#!/bin/sed -Ef
# Sends each call of a function that syncs through SYNC_SITE (sync_site.h). Only calls are indented,
# so declarations and definitions stay as they are; a name in a comment has empty parentheses.
/^ /s/\b(io_claim|io_sync|io_sync_directory|wal_writer_sync|db_sync_values|mt_sync)\(([^)]|$)/SYNC_SITE(\1, \2/g
