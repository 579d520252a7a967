#include "fault/sim/files.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "fault/sim/memory.h"

struct search {
    const char *part;
    struct sim_listing found;
};

static void must(int status) {
    if (status < 0) {
        (void)fprintf(stderr, "simulated disk: %s\n", mt_error_message());
        abort();
    }
}

static int collect_name(void *context, const char *name) {
    struct search *search = context;
    struct sim_listing *found = &search->found;
    if (strstr(name, search->part) != NULL) {
        found->names = sim_resize(found->names, found->count + 1, sizeof *found->names);
        (void)snprintf(found->names[found->count++].text, IO_NAME_SIZE, "%s", name);
    }
    return 0;
}

static int compare_names(const void *a, const void *b) {
    return strcmp(a, b);
}

struct sim_listing sim_files_list(struct sim_disk *disk, const char *part) {
    struct search search = {part, {sim_allocate_zeroed(0), 0}};
    must(io_list(sim_disk_io(disk), collect_name, &search));
    qsort(search.found.names, search.found.count, sizeof(struct file_name), compare_names);
    return search.found;
}

size_t sim_files_count(struct sim_disk *disk, const char *part) {
    const struct sim_listing listing = sim_files_list(disk, part);
    free(listing.names);
    return listing.count;
}

struct buffer sim_files_load(struct sim_disk *disk, const char *name) {
    struct io_file *file = NULL;
    uint64_t size_bytes = 0;
    must(io_open(sim_disk_io(disk), name, IO_READ, &file));
    must(io_size(file, &size_bytes));
    const struct buffer bytes = {sim_resize(NULL, size_bytes, 1), size_bytes, size_bytes};
    must(io_read(file, 0, bytes.data, bytes.size));
    io_close(file);
    return bytes;
}

void sim_files_store(struct sim_disk *disk, const char *name, mt_slice bytes) {
    struct io_file *file = NULL;
    must(io_open(sim_disk_io(disk), name, IO_CREATE, &file));
    must(io_write(file, 0, bytes.data, bytes.size));
    must(io_sync(file));
    io_close(file);
    must(io_sync_directory(sim_disk_io(disk)));
}

void sim_files_flip_bit(struct sim_disk *disk, const char *name, uint64_t bit) {
    struct io_file *file = NULL;
    uint8_t byte = 0;
    must(io_open(sim_disk_io(disk), name, IO_UPDATE, &file));
    must(io_read(file, bit / CHAR_BIT, &byte, 1));
    byte ^= 1U << bit % CHAR_BIT;
    must(io_write(file, bit / CHAR_BIT, &byte, 1));
    must(io_sync(file));
    io_close(file);
}

bool sim_files_contain(struct sim_disk *disk, mt_slice bytes) {
    const struct sim_listing listing = sim_files_list(disk, "");
    bool found = false;
    for (size_t index = 0; !found && index < listing.count; index++) {
        struct buffer file = sim_files_load(disk, listing.names[index].text);
        found = memmem(file.data, file.size, bytes.data, bytes.size) != NULL;
        buffer_free(&file);
    }
    free(listing.names);
    return found;
}
