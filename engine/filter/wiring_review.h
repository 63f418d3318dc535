/* Warning of filters that are each good enough, and poor together. Controlling thread. */
#ifndef BLIMP_FILTER_WIRING_REVIEW_H
#define BLIMP_FILTER_WIRING_REVIEW_H

#include "core/processor.h"

/* For a new chain or parallel of those parts. It looks only at filters, gains, delays and their
 * wiring, which are quick to ask, and says nothing that a part has said or is not to say. */
void blimp_review_wiring(const blimp_processor *whole, blimp_processor *const *parts, size_t count);

#endif
