/* syscalls CHECK: makes calls that no shell tool makes, in the working directory. Every check
 * passes on ext4 too, but for the largest size. */
#include <stdio.h>

#include "shell/syscalls/checks.h"
#include "shell/syscalls/files.h"

#define LIST_CHECK(name) cmocka_unit_test(name),

int main(int argc, char **argv) {
    const struct CMUnitTest checks[] = {FOR_EACH_CHECK(LIST_CHECK)};
    for (size_t i = 0; argc == 2 && i < ARRAY_LENGTH(checks); i++) {
        if (strcmp(argv[1], checks[i].name) == 0) {
            const struct CMUnitTest chosen[] = {checks[i]};
            return cmocka_run_group_tests(chosen, NULL, NULL);
        }
    }
    fputs("usage: syscalls CHECK, one of those in checks.h\n", stderr);
    return 2;
}
