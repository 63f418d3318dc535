/* A convolver is a slot, which keeps the input's history, that holds one convolution at a time. */
#include "convolve/convolver.h"

#include <float.h>

#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "graph/graph.h"
#include "graph/slot_kind.h"

typedef struct {
  blimp_slot slot;
  blimp_convolver_options options;
  size_t paths;
  bool warned_of_latency, warned_of_history;
} convolver;

static const blimp_kind kind = {BLIMP_SLOT_KIND("convolver", convolver)};

static blimp_processor *convolve(blimp_buffer *responses, const blimp_convolver_options *options) {
  double peak = blimp_buffer_peak(responses, 0, responses->channels);
  if (options->precision == BLIMP_SINGLE && peak > (double)FLT_MAX && isfinite(peak))
    return blimp_fail_null("the response has a sample of %g, too large for single 'precision'",
                           peak);
  return blimp_convolver_wrap(blimp_buffer_retain(responses), options, kind.name);
}

blimp_processor *blimp_convolver_create(blimp_buffer *responses,
                                        const blimp_convolver_options *options) {
  if (options->history > BLIMP_MAX_TAPS)
    return blimp_fail_null_as(BLIMP_PAST_LIMIT,
                              "'max_seconds' passes a response's limit of %d taps", BLIMP_MAX_TAPS);
  convolver *self = blimp_slot_create(&kind, convolve(responses, options));
  if (!self) return NULL;
  self->slot.reach = blimp_max(self->slot.reach, options->history);
  self->options = *options;
  self->paths = responses->channels;
  if (options->routes)
    self->options.routes =
        blimp_arena_copy(&self->slot.base.arena, options->routes, self->paths, sizeof(blimp_route));
  return blimp_processor_finish(&self->slot.base);
}

bool blimp_convolver_set(blimp_processor *processor, blimp_buffer *responses, size_t latency) {
  if (!blimp_processor_expect(processor, &kind)) return false;
  convolver *self = (convolver *)processor;
  if (responses->channels != self->paths)
    return blimp_fail("the new 'ir' has %zu channel(s), but the convolver was laid out for %zu",
                      responses->channels, self->paths);
  blimp_convolver_options options = self->options;
  options.latency = blimp_min(latency, processor->latency);
  blimp_processor *content = convolve(responses, &options);
  blimp_processor *aligned = content ? blimp_lag(content, processor->latency) : NULL;
  blimp_processor_release(content);
  bool remembered = blimp_slot_remembers(processor, responses->frames - 1);
  if (!blimp_slot_replace(processor, aligned)) return false;
  if (!remembered && !self->warned_of_history) {
    self->warned_of_history = true;
    blimp_warn("the new 'ir' lasts %.3g s, longer than the input that the convolver has kept, so "
               "its late part "
               "builds up from now; 'max_seconds' keeps more",
               (double)responses->frames / responses->rate);
  }
  if (latency > processor->latency && !self->warned_of_latency) {
    self->warned_of_latency = true;
    blimp_warn(
        "the new 'ir' holds %zu samples more latency than the convolver, and so is heard that "
        "much late",
        latency - processor->latency);
  }
  return true;
}
