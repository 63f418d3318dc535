/* The processor that runs a design. */
#ifndef BLIMP_FILTER_FILTER_H
#define BLIMP_FILTER_FILTER_H

#include "core/processor.h"
#include "filter/designer.h"
#include "filter/prototype.h"

/* Frequency sampling gives a convolver, which has no design. */
blimp_processor *blimp_filter_create(const blimp_analog *system,
                                     const blimp_filter_options *options);

/* The same, with the prototype's frequency, q and db as parameters (core/parameter.h). */
blimp_processor *blimp_filter_from_prototype(const blimp_prototype *prototype,
                                             const blimp_filter_options *options);

/* A design made elsewhere. It has no system, and cannot be set. */
blimp_processor *blimp_filter_from_design(const blimp_design *design, double rate);

/* Bilinear or matched filters in series, and a gain, as one filter. That has a far shorter tail
 * than their chain, which must add theirs up. */
blimp_processor *blimp_filter_cascade(blimp_processor *const *filters, size_t count, double gain);

/* Redesigns by the same method and changes every runner, without a click. On failure nothing
 * changes. It allocates only if it ends a signal, or the method is frequency sampling. */
bool blimp_filter_set(blimp_processor *processor, const blimp_analog *system);

/* The same, with parameters. They drop their signals. */
bool blimp_filter_set_prototype(blimp_processor *processor, const blimp_prototype *prototype);

/* NULL if the processor is not a filter. */
const blimp_design *blimp_filter_design(const blimp_processor *processor);

/* The model of a processor whose model_data is a blimp_analog. */
blimp_response_function blimp_analog_model;

#endif
