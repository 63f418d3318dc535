/* All of a sparse convolver that does not depend on its weights. */
#ifndef BLIMP_SPARSE_PLAN_H
#define BLIMP_SPARSE_PLAN_H

#include "math/kernel.h"
#include "math/special.h"
#include "sparse/sparse.h"

typedef struct {
  blimp_sparse_options options;
  blimp_kernel shape;
  bool hold_low, hold_high;
  size_t latency, length; /* of the summed response */
  /* In time. */
  size_t dense; /* how many of the first taps are too close to sample as they are */
  blimp_kernel sinc;
  blimp_quadrature rule;
  /* In frequency. */
  double roll_off; /* Hz from which the response gives way to Nyquist */
  double reach;    /* seconds from the lowest tap's centre to where it has died away */
  double lag;      /* seconds to that centre, if the bursts start together */
} blimp_sparse_plan;

/* Some of the taps, with the weights of all. */
typedef struct {
  const double complex *weights;
  size_t first, end;
} blimp_tap_range;

/* How much each of `count` taps, from `first` on, has at one position. */
typedef struct {
  size_t first, count;
  double of[BLIMP_MAX_INTERPOLATOR_WIDTH];
} blimp_shares;

/* Lives in the arena, where failure shows. */
blimp_sparse_plan *blimp_sparse_plan_create(blimp_arena *arena,
                                            const blimp_sparse_options *options);

void blimp_sparse_shares(const blimp_sparse_plan *plan, double position, blimp_shares *shares);

/* Taps to the second or Hz at a place. */
double blimp_sparse_density(const blimp_sparse_options *options, double place);

/* Adds the taps to a response of plan->length. */
bool blimp_sparse_render(const blimp_sparse_plan *plan, blimp_tap_range taps, double *response);

/* The samples of the response that one tap can reach. */
void blimp_sparse_extent(const blimp_sparse_plan *plan, size_t tap, size_t *first, size_t *end);

/* Narrows a span of samples, leaving out at each end no more than `tolerance` in all. */
void blimp_trim(const double *samples, double tolerance, size_t *first, size_t *end);

/* time.c. With `density`, the taps are weighted for integrating over position. */
bool blimp_plan_time(blimp_sparse_plan *plan, blimp_arena *arena);
void blimp_render_time(const blimp_sparse_plan *plan, blimp_tap_range taps, bool density,
                       double *response);

/* The continuous curve at `seconds`. */
double blimp_time_curve(const blimp_sparse_plan *plan, blimp_tap_range taps, double seconds);

/* frequency.c */
bool blimp_plan_frequency(blimp_sparse_plan *plan);
bool blimp_render_frequency(const blimp_sparse_plan *plan, blimp_tap_range taps, double *response);
double complex blimp_frequency_curve(const blimp_sparse_plan *plan, blimp_tap_range taps,
                                     double frequency);

/* Adjusts weights so that the response, although cut to its length, meets the given
 * ones exactly. */
bool blimp_correct_weights(const blimp_sparse_plan *plan, const double complex *wanted,
                           double complex *weights);

/* Two of the engines. */
blimp_processor *blimp_sparse_direct(const blimp_sparse_plan *plan, const double complex *weights);
blimp_processor *blimp_sparse_multirate(const blimp_sparse_plan *plan,
                                        const double complex *weights);

#endif
