/* Filter coefficients as bare binary numbers, in the forms that other convolvers take. */
#ifndef BLIMP_IO_RAW_SAMPLES_H
#define BLIMP_IO_RAW_SAMPLES_H

#include <stdbool.h>

#include "core/buffer.h"

typedef struct {
  size_t width; /* bytes of each, 1 to 8 */
  size_t bits;  /* of an integer, the lowest so many; 0 for a float of 4 or 8 bytes */
  bool big_endian;
} blimp_raw_format;

/* One channel. Integers are scaled to lie between -1 and 1. */
blimp_buffer *blimp_unpack_samples(const unsigned char *bytes, size_t size, blimp_raw_format format,
                                   double rate);

#endif
