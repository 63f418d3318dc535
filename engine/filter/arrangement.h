/* Systems as a running filter needs them. Nothing here allocates. */
#ifndef BLIMP_FILTER_ARRANGEMENT_H
#define BLIMP_FILTER_ARRANGEMENT_H

#include "filter/analog.h"

/* Copies only the part in use: the whole would cost more than a redesign. */
void blimp_analog_copy(blimp_analog *to, const blimp_analog *from);

/* Copies a system with each pole, zero and term in the place of the nearest of `previous`, so that
 * each section of its design inherits the state of its like. */
void blimp_analog_arrange_like(blimp_analog *to, const blimp_analog *from,
                               const blimp_analog *previous);

/* Copies a system with all its frequencies multiplied. */
void blimp_analog_transpose(blimp_analog *to, const blimp_analog *from, double ratio);

#endif
