/* A memoryless curve y = f(x), applied to samples with its corners band-limited.
 *
 * Where x(t) crosses a knot at which the slope changes by s, the kth derivative of y jumps by
 * s x^(k)(t), for every k from 1. Each jump gets its residual D_k (Hahn, Schultz and Spors 2024,
 * Eq. 20-25), as an oscillator's corners do. */
#ifndef BLIMP_BLEP_TRANSFER_CURVE_H
#define BLIMP_BLEP_TRANSFER_CURVE_H

#include "core/memory.h"

typedef enum { BLIMP_TANH, BLIMP_CLIP, BLIMP_FOLD, BLIMP_POINTS } blimp_curve_shape;

enum {
  BLIMP_MAX_CURVE_POINTS = 1 << 16,
  BLIMP_CURVE_HISTORY = 5,                      /* samples of x before those that are shaped */
  BLIMP_CURVE_DELAY = 8,                        /* samples by which y lags x */
  BLIMP_CURVE_OVERHANG = BLIMP_CURVE_DELAY + 2, /* of y, past the last x */
};

typedef struct blimp_transfer_curve blimp_transfer_curve;

/* For BLIMP_POINTS it is straight between `count` points, whose x rises, and flat beyond them. It
 * lives in the arena, where failure shows. */
const blimp_transfer_curve *blimp_transfer_curve_create(blimp_arena *arena, blimp_curve_shape shape,
                                                        const double *x, const double *y,
                                                        size_t count);

/* f(0), and the slope there: at a corner, the mean of its two sides. */
double blimp_transfer_curve_rest(const blimp_transfer_curve *self);
double blimp_transfer_curve_slope(const blimp_transfer_curve *self);

/* Audio thread. Adds f(x) - f(0) to y, which has BLIMP_CURVE_OVERHANG samples more than `count`.
 * Those are begun, and are completed by the next call. */
void blimp_transfer_curve_apply(const blimp_transfer_curve *self, const double *x, double *y,
                                size_t count);

#endif
