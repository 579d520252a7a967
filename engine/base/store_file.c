#include "base/store_file.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/checksum.h"
#include "base/coding.h"
#include "base/error.h"

enum { MAGIC_SIZE = 8, CHECKSUM_OFFSET = 12 };

static const struct {
    const char *suffix;
    char magic[MAGIC_SIZE + 1];
} kinds[] = {
    [FILE_WAL] = {"wal", "MTFS-WAL"},     [FILE_TABLE] = {"sst", "MTFS-SST"},
    [FILE_VALUES] = {"vlog", "MTFS-VAL"}, [FILE_PACKED_VALUES] = {"vpack", "MTFS-PAK"},
    [FILE_MANIFEST] = {"", "MTFS-MAN"},
};

struct file_name file_name_of(enum file_kind kind, uint64_t number) {
    struct file_name name = {"MANIFEST"};
    if (kind != FILE_MANIFEST) {
        (void)snprintf(name.text, sizeof name.text, "%06" PRIu64 ".%s", number, kinds[kind].suffix);
    }
    return name;
}

bool file_name_parse(const char *name, enum file_kind *kind, uint64_t *number) {
    *number = strtoull(name, NULL, 10);
    if (*number == 0 || *number > INT64_MAX) {
        return false;
    }
    for (*kind = FILE_WAL; *kind < FILE_MANIFEST; (*kind)++) {
        if (strcmp(name, file_name_of(*kind, *number).text) == 0) {
            return true;
        }
    }
    return false;
}

void file_header_encode(uint8_t header[FILE_HEADER_SIZE], enum file_kind kind, uint64_t number) {
    memcpy(header, kinds[kind].magic, MAGIC_SIZE);
    encode_u32(header + MAGIC_SIZE, FORMAT_VERSION);
    encode_u32(header + CHECKSUM_OFFSET, checksum_at(number, 0, header, CHECKSUM_OFFSET));
}

int file_header_check(const uint8_t header[FILE_HEADER_SIZE], enum file_kind kind,
                      uint64_t number) {
    const struct file_name name = file_name_of(kind, number);
    if (memcmp(header, kinds[kind].magic, MAGIC_SIZE) != 0) {
        return error_damage(name.text, 0, "wrong magic");
    }
    const bool intact =
        load_u32(header + CHECKSUM_OFFSET) == checksum_at(number, 0, header, CHECKSUM_OFFSET);
    const uint32_t version = load_u32(header + MAGIC_SIZE);
    if (version > FORMAT_VERSION) {
        return mt_error_set(intact ? -ENOTSUP : -EIO,
                            "%s has format version %" PRIu32 ", newer than this program's %d%s",
                            name.text, version, FORMAT_VERSION,
                            intact ? "; use a newer release" : ", or is damaged at offset 0");
    }
    return intact ? 0 : error_damage(name.text, 0, "bad header checksum");
}

bool file_has_magic(const char *path, enum file_kind kind) {
    const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY);
    if (fd < 0) {
        return false;
    }
    char magic[MAGIC_SIZE];
    const bool whole = TEMP_FAILURE_RETRY(pread(fd, magic, sizeof magic, 0)) == MAGIC_SIZE;
    (void)close(fd);
    return whole && memcmp(magic, kinds[kind].magic, MAGIC_SIZE) == 0;
}

int store_file_create(struct io *io, enum file_kind kind, uint64_t number, struct io_file **file) {
    int status = io_open(io, file_name_of(kind, number).text, IO_CREATE, file);
    if (status == 0) {
        uint8_t header[FILE_HEADER_SIZE];
        file_header_encode(header, kind, number);
        status = io_write(*file, 0, header, sizeof header);
    }
    if (status < 0) {
        io_close(*file);
        *file = NULL;
        store_file_discard(io, kind, number);
    }
    return status;
}

bool store_file_discard(struct io *io, enum file_kind kind, uint64_t number) {
    const int status = io->ops->remove(io, file_name_of(kind, number).text);
    return status == 0 || status == -ENOENT;
}
