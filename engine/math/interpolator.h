/* The interpolators of Keele 2004: 1 at 0, 0 at the other integers, and 0 outside their width. */
#ifndef BLIMP_MATH_INTERPOLATOR_H
#define BLIMP_MATH_INTERPOLATOR_H

#include <stdbool.h>
#include <stddef.h>

enum { BLIMP_MAX_INTERPOLATOR_WIDTH = 256 };

typedef enum { BLIMP_HANN, BLIMP_KAISER, BLIMP_CUBIC, BLIMP_TUKEY } blimp_interpolator_shape;

typedef struct {
  blimp_interpolator_shape shape;
  size_t width; /* even */
  double beta;  /* of the Kaiser window */
  double taper; /* the share of a Tukey burst that is in its two ramps */
} blimp_interpolator;

bool blimp_interpolator_check(const blimp_interpolator *self);
double blimp_interpolator_at(const blimp_interpolator *self, double x);

#endif
