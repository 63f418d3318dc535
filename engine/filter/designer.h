/* From an analog system to a discrete-time design, by any method. */
#ifndef BLIMP_FILTER_DESIGNER_H
#define BLIMP_FILTER_DESIGNER_H

#include "filter/analog.h"
#include "filter/design.h"
#include "math/kernel.h"
#include "math/linear_algebra.h"
#include "math/special.h"

typedef enum {
  BLIMP_LAGRANGE,
  BLIMP_SINC,
  BLIMP_ANALYTIC,
  BLIMP_LEAST_SQUARES,
  BLIMP_IMPULSE,
  BLIMP_FREQUENCY_SAMPLING,
  BLIMP_BILINEAR,
  BLIMP_MATCHED,
  BLIMP_FITTED, /* the one to choose; it is the default in Lua */
} blimp_method;

/* In that order, then NULL. */
extern const char *const blimp_method_names[];

/* Zeroed but for the rate, it is the paper's Lagrange design. */
typedef struct {
  blimp_method method;
  double rate;
  size_t taps; /* 0: 15; for sinc and fitted 48; for frequency sampling 65536 */
  /* K + 1, for Lagrange. 0: min(10, taps - 1), or less if that breaks down. */
  size_t discontinuities;
  double prewarp; /* Hz at which the bilinear transform is exact, or 0 */
  bool unchecked; /* accept a design that is poor, or has broken down, without a word */
  bool quiet;     /* only the first of those */
} blimp_filter_options;

/* What a method can compute before it knows the system. */
typedef struct {
  blimp_filter_options options; /* with the defaults filled in */
  bool may_shorten;             /* K was left to us */
  double
      *table; /* Lagrange: D_k at each tap; analytic: the window; sinc: the kernel at each node */
  blimp_kernel sinc;
  blimp_quadrature rule;
  blimp_svd fit; /* least squares */
} blimp_designer;

/* Fills in the default taps, and fails if an option does not suit the method. */
bool blimp_filter_options_complete(blimp_filter_options *options);

/* Lives in the arena, where failure shows. */
blimp_designer blimp_designer_create(blimp_arena *arena, const blimp_filter_options *options);

/* Any method but frequency sampling. It allocates nothing. */
bool blimp_designer_run(const blimp_designer *designer, const blimp_analog *system,
                        blimp_design *design);

#endif
