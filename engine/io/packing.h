/* Putting numbers and bytes into a header. Each returns the place after them. */
#ifndef BLIMP_IO_PACKING_H
#define BLIMP_IO_PACKING_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static inline unsigned char *put(unsigned char *at, uint64_t value, size_t width, bool big_endian) {
  for (size_t i = 0; i < width; i++)
    at[big_endian ? width - 1 - i : i] = (unsigned char)(value >> 8 * i);
  return at + width;
}

static inline unsigned char *put_bytes(unsigned char *at, const void *bytes, size_t size) {
  return (unsigned char *)memcpy(at, bytes, size) + size;
}

#endif
