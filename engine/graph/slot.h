/* A processor that stands for another, which can be replaced while it runs. It gives `set` to
 * designs that are too large to change in place. Its runners keep their recent input, so within
 * BLIMP_FADE_SECONDS new content sounds as if it had always been there. Controlling thread. */
#ifndef BLIMP_GRAPH_SLOT_H
#define BLIMP_GRAPH_SLOT_H

#include "core/processor.h"

/* Both take over the caller's reference to `content`, and fail if it is NULL. */
blimp_processor *blimp_slot_wrap(blimp_processor *content);

/* The same, but it keeps `reach` frames of input, or the content's tail, and not the usual second.
 */
blimp_processor *blimp_slot_keeping(blimp_processor *content, size_t reach);

/* Whether every runner of a slot has kept the input that content with such a tail would answer. */
bool blimp_slot_remembers(const blimp_processor *processor, size_t tail);

/* The new content must have the same channels, rate and latency. */
bool blimp_slot_replace(blimp_processor *processor, blimp_processor *content);

/* What a slot holds now. Any other processor stands for itself. */
const blimp_processor *blimp_slot_content(const blimp_processor *processor);

#endif
