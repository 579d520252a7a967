#include "db/listing.h"

#include <stdlib.h>

#include "base/error.h"
#include "db/manifest.h"
#include "db/space.h"

static int note_name(void *context, const char *name) {
    struct listing *listing = context;
    struct listed_file file = {0};
    if (file_name_parse(name, &file.kind, &file.number)) {
        struct listed_file *files =
            array_grow(listing->files, listing->count, &listing->capacity, sizeof *files);
        if (files == NULL) {
            return -ENOMEM;
        }
        listing->files = files;
        files[listing->count++] = file;
    } else if (strcmp(name, file_name_of(FILE_MANIFEST, 0).text) == 0) {
        listing->has_manifest = true;
    } else if (strcmp(name, BALLAST_NAME) == 0) {
        listing->has_ballast = true;
    } else if (strcmp(name, MANIFEST_DRAFT_NAME) != 0 && strcmp(name, "lost+found") != 0) {
        listing->has_strangers = true;
    }
    return 0;
}

static int compare_numbers(const void *a, const void *b) {
    const uint64_t a_number = ((const struct listed_file *)a)->number;
    const uint64_t b_number = ((const struct listed_file *)b)->number;
    return (a_number > b_number) - (a_number < b_number);
}

int listing_read(struct io *io, struct listing *listing) {
    *listing = (struct listing){0};
    const int status = io_list(io, note_name, listing);
    if (status == 0 && listing->count > 0) {
        qsort(listing->files, listing->count, sizeof *listing->files, compare_numbers);
    }
    return status;
}

bool listing_mark_used(struct listing *listing, uint64_t number) {
    const struct listed_file wanted = {.number = number};
    struct listed_file *file =
        listing->count == 0
            ? NULL
            : bsearch(&wanted, listing->files, listing->count, sizeof wanted, compare_numbers);
    if (file != NULL) {
        file->used = true;
    }
    return file != NULL;
}

void listing_free(struct listing *listing) {
    free(listing->files);
    *listing = (struct listing){0};
}
