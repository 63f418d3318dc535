/* The stages that state or convert what channels mean. */
#ifndef BLIMP_GRAPH_CONVERSION_H
#define BLIMP_GRAPH_CONVERSION_H

#include "core/processor.h"

/* Passes sound unchanged, and says that it has that meaning. It has a channel for each speaker, or
 * else is cloned to fit. With `takes_ambix`, Furse-Malham is converted before it. */
blimp_processor *blimp_statement_create(blimp_meaning meaning, bool takes_ambix, double rate);

/* From so many channels of Furse-Malham to AmbiX, of which there may be more. */
blimp_processor *blimp_fuma_converter_create(size_t channels, double rate);

#endif
