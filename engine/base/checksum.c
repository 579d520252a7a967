#include "base/checksum.h"

#include <xxhash.h>
#ifdef HAVE_XXH_DISPATCH
#include <xxh_x86dispatch.h> /* picks AVX2 or AVX-512 at run time; the hashes are the same */
#endif

#include "base/coding.h"

uint32_t checksum_at(uint64_t file_number, uint64_t offset, const void *bytes, size_t size) {
    uint8_t place[3 * sizeof(uint64_t)];
    encode_u64(encode_u64(encode_u64(place, file_number), offset), XXH3_64bits(bytes, size));
    return (uint32_t)XXH3_64bits(place, sizeof place);
}

uint64_t hash_key(mt_slice key) {
    return XXH3_64bits(key.data, key.size);
}
