/* A waveshaper without aliases: a gain, and then a curve at eight times the rate, with its corners
 * band-limited. Its one parameter is the gain. */
#ifndef BLIMP_BLEP_SHAPER_H
#define BLIMP_BLEP_SHAPER_H

#include "blep/transfer_curve.h"
#include "core/processor.h"

typedef struct {
  blimp_curve_shape shape;
  const double *x, *y; /* for BLIMP_POINTS */
  size_t count;
  double rate;
} blimp_shaper_options;

blimp_processor *blimp_shaper_create(const blimp_shaper_options *options);

/* Whether the sound passes through a shaper anywhere in it. */
bool blimp_has_shaper(const blimp_processor *processor);

#endif
