#include "graph/slot.h"

#include "core/error.h"
#include "core/fade.h"
#include "core/limits.h"
#include "graph/crossfade.h"

typedef struct {
  blimp_processor base;
  blimp_processor *content;
} slot;

typedef struct {
  blimp_runner base;
  blimp_crossfade *crossfade;
} slot_runner;

static blimp_processor *content_of(const blimp_processor *processor) {
  return ((const slot *)processor)->content;
}

static void start(blimp_runner *runner) {
  ((slot_runner *)runner)->crossfade =
      blimp_crossfade_create(&runner->arena, content_of(runner->processor), runner->plan);
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  blimp_crossfade_run(((slot_runner *)runner)->crossfade, in, out, frames);
}

static size_t tail(const blimp_processor *processor) {
  return blimp_processor_tail(content_of(processor));
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  return blimp_processor_response(content_of(processor), query, result);
}

static const blimp_kind kind = {.name = "slot",
                                .size = sizeof(slot),
                                .runner_size = sizeof(slot_runner),
                                .start = start,
                                .run = run,
                                .tail = tail,
                                .response = response};

static void release_content(void *self) {
  blimp_processor_release(((slot *)self)->content);
}

blimp_processor *blimp_slot_wrap(blimp_processor *content) {
  slot *self = content
                   ? blimp_processor_create(&kind, content->inputs, content->outputs, content->rate)
                   : NULL;
  if (!self) {
    blimp_processor_release(content);
    return NULL;
  }
  self->content = content;
  self->base.name = content->name;
  self->base.latency = content->latency;
  self->base.best_block = content->best_block;
  self->base.parts = content->parts;
  blimp_arena_adopt(&self->base.arena, self, release_content);
  return blimp_processor_finish(&self->base);
}

bool blimp_slot_replace(blimp_processor *processor, blimp_processor *content) {
  bool ok = content && blimp_processor_expect(processor, &kind);
  if (ok && (content->latency != processor->latency || content->inputs != processor->inputs ||
             content->outputs != processor->outputs))
    ok = blimp_fail("the change would alter the %s's latency or channels", processor->name);
  for (blimp_runner *runner = processor->runners; ok && runner; runner = runner->next)
    ok = blimp_crossfade_to(((slot_runner *)runner)->crossfade, content, BLIMP_FADE_SECONDS,
                            BLIMP_MAX_TAPS / processor->rate);
  blimp_processor_release(ok ? content_of(processor) : content);
  if (ok) ((slot *)processor)->content = content;
  return ok;
}
