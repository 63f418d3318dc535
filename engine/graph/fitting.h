/* Fitting a processor to the sound that it will be given. */
#ifndef BLIMP_GRAPH_FITTING_H
#define BLIMP_GRAPH_FITTING_H

#include "core/processor.h"

/* As blimp_widen, but Furse-Malham is first converted if the processor takes AmbiX. */
blimp_processor *blimp_fit_to_channels(blimp_processor *processor, size_t channels,
                                       blimp_meaning meaning, const char *source);

#endif
