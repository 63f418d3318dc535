/* Between planar doubles, from frame `first` on, and a file's interleaved samples. Each
 * returns whether every sample is finite. Any thread. */
#ifndef BLIMP_IO_INTERLEAVE_H
#define BLIMP_IO_INTERLEAVE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

bool blimp_interleave_floats(const double *const *planar, size_t channels, size_t first,
                             size_t frames, float *out);
bool blimp_interleave_doubles(const double *const *planar, size_t channels, size_t first,
                              size_t frames, double *out);

/* Rounded to `bits`, in the top of each word. Adds to `clipped` the samples beyond full scale.
 * `dither` is the state of its noise, or NULL for none. */
bool blimp_interleave_integers(const double *const *planar, size_t channels, size_t first,
                               size_t frames, size_t bits, int32_t *out, uint64_t *clipped,
                               uint64_t *dither);

bool blimp_deinterleave_floats(const float *in, size_t channels, size_t first, size_t frames,
                               double *const *planar);
bool blimp_deinterleave_doubles(const double *in, size_t channels, size_t first, size_t frames,
                                double *const *planar);

#endif
