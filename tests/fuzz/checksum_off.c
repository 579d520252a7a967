/* The linker's --wrap puts this in the place of checksum_at(), for writers and readers alike. */
#include "base/checksum.h"

__typeof__(checksum_at) constant_checksum __asm__("__wrap_checksum_at");

uint32_t constant_checksum(uint64_t file_number, uint64_t offset, const void *bytes, size_t size) {
    (void)file_number;
    (void)offset;
    /* The real one reads them all, so let a sanitizer see the range's ends. */
    if (size > 0) {
        (void)((const volatile uint8_t *)bytes)[0];
        (void)((const volatile uint8_t *)bytes)[size - 1];
    }
    return 0;
}
