/* The radial functions of a free sound field's spherical expansion, as FIRs (Hahn and Spors). */
#ifndef BLIMP_ACOUSTICS_RADIAL_H
#define BLIMP_ACOUSTICS_RADIAL_H

#include "core/processor.h"

enum { BLIMP_MAX_RADIAL_ORDER = 200 };

typedef enum {
  BLIMP_RADIAL_EXACT,   /* convolved with the kernel */
  BLIMP_RADIAL_BLEP,    /* the paper's: P_n times a window of two band-limited steps */
  BLIMP_RADIAL_SAMPLED, /* as it stands */
} blimp_radial_method;

/* In that order, then NULL. */
extern const char *const blimp_radial_method_names[];

typedef struct {
  size_t order;
  double radius, c, rate;
  double distance; /* 0 for a plane wave */
  blimp_radial_method method;
  size_t lagrange; /* the kernel's order; 0 for the sinc kernel */
  /* Sum the orders up to `order` into the field at a point (Eq. 2). The angle, in degrees, is from
   * a plane wave's direction of travel, or from the direction of a point source. */
  bool summed;
  double angle;
  bool unchecked; /* accept a design that is poor, or has broken down, without a word */
} blimp_radial_options;

/* A plane wave's is centred on its latency, with spectrum i^-n j_n(w radius / c). A point source's
 * begins at |distance - radius| / c. */
blimp_processor *blimp_radial_create(const blimp_radial_options *options);

#endif
