/* The frequency-sampling method: exact at its bins, and ringing before and after. */
#ifndef BLIMP_FILTER_FREQUENCY_SAMPLING_H
#define BLIMP_FILTER_FREQUENCY_SAMPLING_H

#include "core/processor.h"
#include "filter/designer.h"
#include "filter/prototype.h"

/* The inverse DFT of the response at `taps` frequencies, with time zero at taps / 2. */
blimp_buffer *blimp_sample_frequencies(const blimp_analog *system, size_t taps, double rate);

/* Behind blimp_filter_create and blimp_filter_set. */
blimp_processor *blimp_sampled_filter_create(const blimp_analog *system,
                                             const blimp_filter_options *options);
bool blimp_sampled_filter_set(blimp_processor *processor, const blimp_analog *system);

/* Tells it which prototype its system is, and so gives it parameters. */
void blimp_sampled_filter_name(blimp_processor *processor, const blimp_prototype *prototype);

#endif
