/* Warning, once, of a filter that is poor. */
#ifndef BLIMP_FILTER_REVIEW_H
#define BLIMP_FILTER_REVIEW_H

#include "core/processor.h"
#include "filter/designer.h"

typedef struct {
  blimp_method method;
  _Atomic bool closed; /* it has warned, or is not to */
} blimp_review;

void blimp_review_init(blimp_review *self, const blimp_filter_options *options);

/* Looks at the processor's present design. */
void blimp_review_filter(blimp_review *self, const blimp_processor *processor);

/* For blimp_kind.resonances: the system's poles, and those of the design if there is one. */
size_t blimp_list_resonances(const blimp_analog *system, const blimp_design *design, double rate,
                             double *frequencies, size_t room);

#endif
