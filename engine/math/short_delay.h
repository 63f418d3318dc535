/* Fractional delays too short for the sinc kernel, with no latency to make room for it. */
#ifndef BLIMP_MATH_SHORT_DELAY_H
#define BLIMP_MATH_SHORT_DELAY_H

#include "math/fractional_delay.h"

/* From this delay on, a lopsided kernel fitted by least squares is flat in the band within 0.05 dB,
 * and at most 8 dB high above it. */
enum { BLIMP_SHORTEST_FLAT_DELAY = 5, BLIMP_SHORT_DELAY_PHASES = 32 /* to a sample */ };

/* Rows of BLIMP_SINC_WIDTH taps, oldest sample first, that end with the present one. Row 1 is for
 * the shortest flat delay, and the last but one for BLIMP_FULL_DELAY. They are made once, for the
 * whole process. Not for the audio thread. */
const double *blimp_short_delay_kernels(void);

#endif
