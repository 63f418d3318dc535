#include "filter/review.h"

#include <stdatomic.h>

#include "core/numbers.h"
#include "graph/accuracy.h"

void blimp_review_init(blimp_review *self, const blimp_filter_options *options) {
  self->method = options->method;
  atomic_init(&self->closed, options->unchecked || options->quiet);
}

void blimp_review_filter(blimp_review *self, const blimp_processor *processor) {
  if (atomic_load(&self->closed)) return;
  const char *remedy =
      self->method == BLIMP_FITTED ? "a higher rate" : "the default method, \"fitted\"";
  const char *method = blimp_method_names[self->method];
  blimp_accuracy accuracy = blimp_estimate_accuracy(processor);
  if (blimp_warn_if_poor(processor, accuracy, 0, method, remedy) ||
      blimp_warn_if_locally_poor(processor, accuracy, method, remedy))
    atomic_store(&self->closed, true);
}

size_t blimp_list_resonances(const blimp_analog *system, const blimp_design *design, double rate,
                             double *frequencies, size_t room) {
  size_t count = 0;
  for (size_t i = 0; i < system->term_count && count < room; i++)
    if (cimag(system->terms[i].pole) > 0)
      frequencies[count++] = cimag(system->terms[i].pole) / (2 * BLIMP_PI);
  for (size_t i = 0; design && i < design->count && count < room; i++) {
    const blimp_section *section = &design->sections[i];
    double square = 4 * section->a2 - section->a1 * section->a1;
    if (square > 0)
      frequencies[count++] = atan2(sqrt(square), -section->a1) * rate / (2 * BLIMP_PI);
  }
  return count;
}
