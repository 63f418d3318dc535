#ifndef BLIMP_MATH_MINIMUM_PHASE_H
#define BLIMP_MATH_MINIMUM_PHASE_H

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>

/* From the log magnitudes of a real signal's `size` bins to the logarithm of its minimum-phase
 * spectrum, by folding the cepstrum onto positive time. In place. */
bool blimp_add_minimum_phase(double complex *bins, size_t size);

#endif
