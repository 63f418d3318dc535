/* Ambisonics in the AmbiX convention: ACN order, SN3D normalisation, no Condon-Shortley phase. */
#ifndef BLIMP_ACOUSTICS_AMBISONICS_H
#define BLIMP_ACOUSTICS_AMBISONICS_H

#include "acoustics/sphere.h"

enum { BLIMP_MAX_AMBISONIC_ORDER = 15 };

static inline size_t blimp_ambisonic_channels(size_t order) {
  return (order + 1) * (order + 1);
}

/* The real spherical harmonics of a unit vector: what a plane wave from there encodes to. */
void blimp_spherical_harmonics(blimp_vector direction, size_t order, double *harmonics);

typedef struct {
  blimp_sphere sphere;
  const blimp_bearing *mics;
  size_t mic_count;
  size_t order;    /* or BLIMP_AUTOMATIC_ORDER: the highest that the array resolves */
  double max_gain; /* of the radial equalisers; linear */
  size_t taps;     /* of those; the latency is half as many */
  double rate;
  bool diffuse; /* above the aliasing frequency, keep a diffuse field flat in each channel */
} blimp_ambisonics_options;

/* From an array's signals to the field at its centre. */
blimp_processor *blimp_ambisonics_create(const blimp_ambisonics_options *options);

#endif
