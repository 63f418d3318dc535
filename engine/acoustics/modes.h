/* The modes of sound on a sphere, in the frequency domain.
 *
 * With x = 2 pi f radius / c and nearness = radius / distance (0 for a plane wave), the pressure at
 * an angle from the source is the sum of (2n + 1) P_n(cos angle) B_n. It is relative to the
 * incident wave at the centre, with time zero when the wave touches the sphere. On a rigid sphere
 * B_n is A_n c / radius in Eq. 30 of Hahn, Schultz and Spors 2024. */
#ifndef BLIMP_ACOUSTICS_MODES_H
#define BLIMP_ACOUSTICS_MODES_H

#include "filter/analog.h"

enum { BLIMP_MAX_SPHERE_ORDER = 1000, BLIMP_MAX_POLE_ORDER = 50 };

typedef enum { BLIMP_RIGID, BLIMP_OPEN } blimp_surface;

typedef struct {
  double radius, c;
  blimp_surface surface;
} blimp_sphere;

/* Fails unless the radius is positive and the source, if it has a distance, is outside. */
bool blimp_sphere_check(const blimp_sphere *sphere, double distance);

static inline double blimp_nearness(const blimp_sphere *sphere, double distance) {
  return distance > 0 ? sphere->radius / distance : 0;
}

/* B_0 to B_order. */
void blimp_modes_at(const blimp_sphere *sphere, double nearness, double frequency, size_t order,
                    double complex *modes);

/* The same at frequencies 0, spacing, 2 spacing... as modes[order + 1][bins]. */
void blimp_modes_across(const blimp_sphere *sphere, double nearness, double spacing, size_t bins,
                        size_t order, double complex *modes);

/* (2n + 1) P_n(cosine) for n up to `order`. */
void blimp_mode_weights(double cosine, size_t order, double *weights);

/* An order past which the series adds nothing that matters, up to that frequency. */
double blimp_modes_converged(const blimp_sphere *sphere, double nearness, double frequency);

/* The least order whose error stays under -100 dB up to BLIMP_BAND of the rate. */
bool blimp_modes_needed(const blimp_sphere *sphere, double nearness, double rate, size_t *order);

/* A_n(s) of a rigid sphere, for n <= BLIMP_MAX_POLE_ORDER. */
bool blimp_mode_system(const blimp_sphere *sphere, double nearness, size_t n, blimp_analog *system);

#endif
