/* The design methods. Each is given a design that is empty but for a zeroed FIR. */
#ifndef BLIMP_FILTER_METHODS_H
#define BLIMP_FILTER_METHODS_H

#include "filter/designer.h"

/* One pole's share of the impulse response, with time x in samples: the sum over i of
 * weights[i] x^i / i! exp(pole x), and its conjugate if the pole is complex. */
typedef struct {
  double complex pole;
  size_t count;
  double complex weights[BLIMP_MAX_POWER];
} blimp_mode;

/* The next pole on or above the real axis; start `*cursor` at 0. False when there are no more. */
bool blimp_next_mode(const blimp_analog *system, double rate, size_t *cursor, blimp_mode *mode);

/* Rewrites the mode as the sum of c[j] C(n, j) a^(n - j), with a = exp(pole), whose z-transform is
 * c[j] z^-j / (1 - a / z)^(j + 1). */
void blimp_mode_to_binomial_basis(const blimp_mode *mode, double complex a, double complex *c);

/* Turns modes into branches whose impulse response is the modes at x = 0, 1, 2... */
typedef struct {
  blimp_design *design;
  size_t unpaired; /* 1 + the index of a first-order branch that another can join, or 0 */
} blimp_mode_sampler;

bool blimp_sample_mode(blimp_mode_sampler *sampler, const blimp_mode *mode);
bool blimp_sample_modes(const blimp_analog *system, double rate, blimp_design *design);

typedef bool blimp_method_function(const blimp_designer *designer, const blimp_analog *system,
                                   blimp_design *design);

blimp_method_function blimp_design_impulse, blimp_design_lagrange, blimp_design_analytic,
    blimp_design_least_squares, blimp_design_sinc, blimp_design_bilinear, blimp_design_matched,
    blimp_design_fitted;

/* Whether its sections are the system's modes, side by side, and not one cascade. */
static inline bool blimp_method_keeps_modes(blimp_method method) {
  return method != BLIMP_BILINEAR && method != BLIMP_MATCHED;
}

/* What blimp_designer_create prepares for these two. Failure shows in the arena. */
double *blimp_sinc_table(blimp_arena *arena, const blimp_designer *designer);
blimp_svd blimp_least_squares_svd(blimp_arena *arena, size_t taps, double rate);

enum { BLIMP_FASTEST_SINC_POLE = 10000 /* times the rate, in rad/s */ };

/* Whether the design errs by more than BLIMP_POOR_DB, at a few points of the band. Audio thread. */
bool blimp_design_is_poor(const blimp_design *design, const blimp_analog *system, double rate);

/* As blimp_designer_run, but with no message where the method breaks down. Audio thread. */
bool blimp_designer_try(const blimp_designer *designer, const blimp_analog *system,
                        blimp_design *design);

#endif
