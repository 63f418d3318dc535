/* A filter's `scale`, which makes H(s / scale) of any system. Controlling thread. */
#ifndef BLIMP_FILTER_SCALING_H
#define BLIMP_FILTER_SCALING_H

#include "core/parameter.h"
#include "filter/filter.h"

/* Its place among the parameters, after those of a prototype. It is listed once it has been used.
 */
enum { BLIMP_TUNING_SCALE = BLIMP_TUNINGS, BLIMP_FILTER_PARAMETERS };

#define BLIMP_MIN_SCALE 1e-6
#define BLIMP_MAX_SCALE 1e6

typedef struct {
  const blimp_analog *system;
  const blimp_prototype *prototype; /* that it is, or NULL */
  const blimp_setting *scale;       /* NULL keeps the present one, which at first is 1 */
} blimp_scaled_system;

/* As blimp_filter_create and blimp_filter_set, but the system is never designed unscaled: that may
 * be poor, or fail. */
blimp_processor *blimp_filter_create_scaled(blimp_scaled_system given,
                                            const blimp_filter_options *options);
bool blimp_filter_set_scaled(blimp_processor *processor, blimp_scaled_system given);

#endif
