/* What the convolver's engines are given. */
#ifndef BLIMP_CONVOLVE_PATHS_H
#define BLIMP_CONVOLVE_PATHS_H

#include "math/block_transform.h"

/* One response, which is silent outside first <= n < end. */
typedef struct {
  size_t input, output, first, end;
  const double *taps;
} blimp_path;

typedef struct {
  size_t inputs, outputs, count;
  size_t length; /* the greatest end */
  blimp_path *paths;
  blimp_precision precision;
  double rate;
} blimp_paths;

#endif
