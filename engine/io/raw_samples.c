#include "io/raw_samples.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "core/error.h"

static double unpack(const unsigned char *bytes, blimp_raw_format format) {
  uint64_t word = 0;
  for (size_t i = 0; i < format.width; i++)
    word = word << 8 | bytes[format.big_endian ? i : format.width - 1 - i];
  if (format.bits) return ldexp((double)(int64_t)(word << (64 - format.bits)), -63);
  double wide;
  memcpy(&wide, &word, sizeof wide);
  float narrow;
  memcpy(&narrow, &(uint32_t){(uint32_t)word}, sizeof narrow);
  return format.width == sizeof narrow ? narrow : wide;
}

blimp_buffer *blimp_unpack_samples(const unsigned char *bytes, size_t size, blimp_raw_format format,
                                   double rate) {
  if (size == 0) return blimp_fail_null("there are no coefficients");
  if (size % format.width)
    return blimp_fail_null("%zu bytes are not a whole number of coefficients of %zu bytes", size,
                           format.width);
  blimp_buffer *samples = blimp_buffer_create(1, size / format.width, rate);
  for (size_t n = 0; samples && n < samples->frames; n++)
    samples->samples[0][n] = unpack(bytes + n * format.width, format);
  if (!samples || blimp_buffer_check_finite(samples, "the file")) return samples;
  blimp_buffer_release(samples);
  return NULL;
}
