/* CRC-32, as zlib and Python's zlib.crc32 compute it. */
#ifndef REGTUNE_BASE_CHECKSUM_H
#define REGTUNE_BASE_CHECKSUM_H

#include <stdint.h>
#include <zlib.h>

/* Continues a checksum, which starts at 0. */
static inline uint32_t regtune_checksum(uint32_t before, const void *bytes, size_t size)
{
    return size ? (uint32_t)crc32_z(before, bytes, size) : before;
}

#endif
