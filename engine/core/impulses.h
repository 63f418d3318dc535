/* Measuring a processor on all its inputs at once. */
#ifndef BLIMP_CORE_IMPULSES_H
#define BLIMP_CORE_IMPULSES_H

#include "core/processor.h"

/* As blimp_processor_impulse, but each input has an impulse, of its own height. */
blimp_buffer *blimp_answer_impulses(blimp_processor *processor, size_t frames,
                                    const double *heights);

#endif
