/* The names of a store's files and the header that each of them starts with. */
#ifndef BASE_STORE_FILE_H
#define BASE_STORE_FILE_H

#include "base/io.h"

enum { FORMAT_VERSION = 1, FILE_HEADER_SIZE = 16 };

/* All but the manifest are numbered, from one counter. The manifest's number is 0. */
enum file_kind { FILE_WAL, FILE_TABLE, FILE_VALUES, FILE_PACKED_VALUES, FILE_MANIFEST };

struct file_name {
    char text[IO_NAME_SIZE];
};

struct file_name file_name_of(enum file_kind kind, uint64_t number);
/* False for any name that file_name_of() would not give to a numbered file. */
bool file_name_parse(const char *name, enum file_kind *kind, uint64_t *number);

void file_header_encode(uint8_t header[FILE_HEADER_SIZE], enum file_kind kind, uint64_t number);
/* -EIO if it is damaged or belongs to another file, -ENOTSUP if it is from a newer format. */
int file_header_check(const uint8_t header[FILE_HEADER_SIZE], enum file_kind kind, uint64_t number);

/* True if the file at `path` starts with the magic of that kind. */
bool file_has_magic(const char *path, enum file_kind kind);

/* Creates the file with its header. On failure no file is left. */
int store_file_create(struct io *io, enum file_kind kind, uint64_t number, struct io_file **file);
/* Removes a file that nothing refers to, keeping the thread's error message. If that fails, it
 * returns false and the next open removes the file. */
bool store_file_discard(struct io *io, enum file_kind kind, uint64_t number);

#endif
