/* The parameters of a filter: those of its prototype, and its scale. Controlling thread. */
#ifndef BLIMP_FILTER_TUNING_H
#define BLIMP_FILTER_TUNING_H

#include "core/parameter.h"
#include "filter/prototype.h"
#include "filter/scaling.h"

/* `prototype` is NULL for any other system, which has none of them. */
blimp_parameter blimp_tuning_parameter(const blimp_prototype *prototype, size_t index, double rate);

/* `fastest_pole` is that of the unscaled system, in rad/s. */
blimp_parameter blimp_scale_parameter(bool listed, double fastest_pole, double rate);

/* Gives a new filter its parameters, with a scale of 1. Failure shows in the arena. */
void blimp_tuning_create(blimp_processor *processor, const blimp_prototype *prototype);

double blimp_tuning_scale(const blimp_processor *processor);

/* Whether the scale is anything but the number 1. */
bool blimp_tuning_is_scaled(const blimp_processor *processor);

/* For a filter of no prototype. Fails if a setting other than the scale has left `before`. */
bool blimp_tuning_check_untouched(const blimp_processor *processor, const blimp_prototype *before);

/* Changes that bring a filter's parameters straight to a prototype's values. */
void blimp_tuning_changes(const blimp_prototype *prototype, blimp_change *changes);

/* Gives those values to a processor that has no signal, and no runner that needs telling. */
void blimp_tuning_assume(blimp_processor *processor, const blimp_prototype *prototype);

/* Frequency sampling's part of filter/scaling.h. */
blimp_processor *blimp_sampled_filter_create_scaled(blimp_scaled_system given,
                                                    const blimp_filter_options *options);
bool blimp_sampled_filter_set_scaled(blimp_processor *processor, blimp_scaled_system given);

/* The prototype with the processor's present settings. */
blimp_prototype blimp_tuning_applied(const blimp_processor *processor, blimp_prototype prototype);

#endif
