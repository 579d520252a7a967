/* The entry points for libFuzzer; scripts/fuzz.sh runs it. FUZZ_TARGET names the target, whose
 * seeds are written to the directory FUZZ_SEEDS if that is set. Without a target it lists them. */
#include <stdio.h>
#include <stdlib.h>

#include "fuzz/target.h"

int LLVMFuzzerInitialize(const int *argument_count, char ***arguments);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const struct fuzz_target *chosen;

static void write_seeds(const char *directory) {
    struct fuzz_seeds seeds = {0};
    chosen->make_seeds(&seeds);
    for (size_t index = 0; index < seeds.count; index++) {
        const struct buffer *seed = &seeds.items[index];
        char *path = NULL;
        fuzz_require(asprintf(&path, "%s/seed-%zu", directory, index) > 0);
        FILE *file = fopen(path, "we");
        fuzz_require(file != NULL);
        fuzz_require(fwrite(seed->data, 1, seed->size, file) == seed->size && fclose(file) == 0);
        free(path);
    }
    fuzz_seeds_free(&seeds);
}

int LLVMFuzzerInitialize(const int *argument_count, char ***arguments) {
    (void)argument_count;
    (void)arguments;
    const char *name = getenv("FUZZ_TARGET");
    for (size_t index = 0; fuzz_targets[index] != NULL; index++) {
        if (name == NULL) {
            (void)puts(fuzz_targets[index]->name);
        } else if (strcmp(name, fuzz_targets[index]->name) == 0) {
            chosen = fuzz_targets[index];
        }
    }
    if (chosen == NULL) {
        exit(name == NULL ? EXIT_SUCCESS : EXIT_FAILURE);
    }
    const char *directory = getenv("FUZZ_SEEDS");
    if (directory != NULL) {
        write_seeds(directory);
    }
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    (void)chosen->run((mt_slice){data, size});
    return 0;
}
