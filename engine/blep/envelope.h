/* A generator that goes through given points, for use as a signal (core/parameter.h). */
#ifndef BLIMP_BLEP_ENVELOPE_H
#define BLIMP_BLEP_ENVELOPE_H

#include "core/processor.h"

enum { BLIMP_MAX_ENVELOPE_POINTS = 1 << 22 };

typedef enum {
  BLIMP_ENVELOPE_LINEAR,
  BLIMP_ENVELOPE_EXPONENTIAL, /* by a constant ratio; the values share one sign */
  BLIMP_ENVELOPE_SMOOTH,      /* a monotone cubic (Steffen 1990) that starts and ends at rest */
} blimp_envelope_shape;

typedef struct {
  double seconds, value;
} blimp_envelope_point;

typedef struct {
  const blimp_envelope_point *points; /* times never fall; two that are equal make a step */
  size_t count;
  blimp_envelope_shape shape;
  bool loop; /* from time zero again at the last point; otherwise it holds that one's value */
  double rate;
} blimp_envelope_options;

/* It holds the first value until that one's time. Controlling thread. */
blimp_processor *blimp_envelope_create(const blimp_envelope_options *options);

#endif
