/* The parameters of a filter that was made from a prototype. Controlling thread. */
#ifndef BLIMP_FILTER_TUNING_H
#define BLIMP_FILTER_TUNING_H

#include "core/parameter.h"
#include "filter/prototype.h"

/* `prototype` is NULL for any other system, which has none of them. */
blimp_parameter blimp_tuning_parameter(const blimp_prototype *prototype, size_t index, double rate);

/* Changes that bring a filter's parameters straight to a prototype's values. */
void blimp_tuning_changes(const blimp_prototype *prototype, blimp_change *changes);

/* Gives those values to a processor that has no signal, and no runner that needs telling. */
void blimp_tuning_assume(blimp_processor *processor, const blimp_prototype *prototype);

/* The prototype with the processor's present settings. */
blimp_prototype blimp_tuning_applied(const blimp_processor *processor, blimp_prototype prototype);

#endif
