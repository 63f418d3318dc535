/* Reading a delay line at a length that changes with every sample. */
#ifndef BLIMP_MATH_GLIDING_READ_H
#define BLIMP_MATH_GLIDING_READ_H

#include "core/line.h"
#include "math/short_delay.h"
#include "simd/simd.h"

/* The sinc kernel as a polyphase table. Cubic interpolation among its phases is within -140 dB. */
typedef struct {
  const blimp_kernels *simd;
  const double *phases, *short_kernels;
} blimp_gliding_reader;

/* Not for the audio thread. The table is made once, for the whole process. */
blimp_gliding_reader blimp_gliding_reader_create(void);

/* The line's first channel, `delay` >= 0 samples before `time`, which it already holds. Below
 * BLIMP_SHORTEST_FLAT_DELAY it is Lagrange's kernel that reads it. The line's span is at least
 * BLIMP_SINC_WIDTH. Audio thread. */
double blimp_gliding_read(const blimp_gliding_reader *self, const blimp_line *line, int64_t time,
                          double delay);

/* Whether a delay is read by one of the short kernels; and if so, its taps. Audio thread. */
bool blimp_is_short_delay(double delay);
void blimp_short_delay_design(const blimp_gliding_reader *self, double delay,
                              blimp_delay_taps *taps);

#endif
