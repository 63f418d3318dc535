/* Special functions and quadrature. */
#ifndef BLIMP_MATH_SPECIAL_H
#define BLIMP_MATH_SPECIAL_H

#include <complex.h>
#include <stddef.h>

#include "core/memory.h"

/* Turns off GSL's aborting error handler, for the whole process. The engine has no need of it. */
void blimp_gsl_quiet(void);

/* sin(pi x) / (pi x), exactly 0 at the other integers. */
double blimp_sinc(double x);

/* The Kaiser window over -1 <= x <= 1, and 0 outside. */
double blimp_kaiser(double x, double beta);

/* P_0(x) to P_order(x). */
void blimp_legendre(double x, size_t order, double *values);

/* exp(z) E_1(z), which GSL has for real z only. The cut's side follows the sign of Im z. */
double complex blimp_scaled_e1(double complex z);

/* Lagrange interpolation at u among the nodes -1, 0, 1 and 2. Any thread. */
static inline void blimp_cubic_weights(double u, double weights[4]) {
  weights[0] = u * (u - 1) * (u - 2) * (-1.0 / 6);
  weights[1] = (u + 1) * (u - 1) * (u - 2) * 0.5;
  weights[2] = (u + 1) * u * (u - 2) * -0.5;
  weights[3] = (u + 1) * u * (u - 1) * (1.0 / 6);
}

/* The Gauss-Legendre rule on [0, 1]. */
typedef struct {
  size_t count;
  double *nodes, *weights;
} blimp_quadrature;

/* Failure shows in the arena. */
blimp_quadrature blimp_quadrature_create(blimp_arena *arena, size_t count);

#endif
