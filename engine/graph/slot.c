#include "core/error.h"
#include "core/fade.h"
#include "core/line.h"
#include "core/signal.h"
#include "graph/meanings.h"
#include "graph/slot_kind.h"

static blimp_processor *content_of(const blimp_processor *processor) {
  return ((const blimp_slot *)processor)->content.processor;
}

void blimp_slot_start(blimp_runner *runner) {
  blimp_slot_runner *self = (blimp_slot_runner *)runner;
  const blimp_slot *slot = (const blimp_slot *)runner->processor;
  blimp_processor *content = slot->content.processor;
  if (runner->plan.fixed || slot->permanent)
    self->content = blimp_runner_start_in(&runner->arena, content, runner->plan);
  else
    self->handover = blimp_handover_create(&runner->arena, content, runner->plan, slot->reach);
}

void blimp_slot_run(blimp_runner *runner, const double *const *in, double *const *out,
                    size_t frames) {
  blimp_slot_runner *self = (blimp_slot_runner *)runner;
  if (self->content)
    blimp_runner_run(self->content, in, out, frames);
  else
    blimp_handover_run(self->handover, in, out, frames);
}

size_t blimp_slot_tail(const blimp_processor *processor) {
  return blimp_processor_tail(content_of(processor));
}

bool blimp_slot_response(const blimp_processor *processor, const blimp_query *query,
                         double complex *result) {
  return blimp_processor_response(content_of(processor), query, result);
}

blimp_meaning_rule blimp_slot_meaning_rule(const blimp_processor *processor) {
  return blimp_rule_of(content_of(processor));
}

static void release_content(void *self) {
  blimp_processor_release(content_of(self));
}

void *blimp_slot_create(const blimp_kind *kind, blimp_processor *content) {
  if (!content) return NULL;
  blimp_slot *self = blimp_processor_create(kind, content->inputs, content->outputs, content->rate);
  if (!self) {
    blimp_processor_release(content);
    return NULL;
  }
  self->content.processor = content;
  self->reach = blimp_line_spare_reach(content->rate, content->inputs);
  self->base.part_list = &self->content;
  self->base.latency = content->latency;
  self->base.best_block = content->best_block;
  self->base.parts = content->parts;
  self->base.depth = content->depth;
  if (blimp_arena_adopt(&self->base.arena, self, release_content)) return self;
  blimp_processor_release(&self->base);
  return NULL;
}

blimp_processor *blimp_slot_wrap(blimp_processor *content) {
  static const blimp_kind kind = {BLIMP_SLOT_KIND("slot", blimp_slot)};
  blimp_slot *self = blimp_slot_create(&kind, content);
  if (!self) return NULL;
  self->base.name = content->name;
  return &self->base;
}

blimp_processor *blimp_slot_keeping(blimp_processor *content, size_t reach) {
  blimp_slot *self = (blimp_slot *)blimp_slot_wrap(content);
  if (!self) return NULL;
  self->reach = reach;
  self->base.ringing = content->ringing;
  return &self->base;
}

static bool is_slot(const blimp_processor *processor) {
  return processor->kind->run == blimp_slot_run;
}

const blimp_processor *blimp_slot_content(const blimp_processor *processor) {
  return is_slot(processor) ? content_of(processor) : processor;
}

bool blimp_slot_remembers(const blimp_processor *processor, size_t tail) {
  for (const blimp_runner *runner = processor->runners; runner; runner = runner->next) {
    const blimp_handover *handover = ((const blimp_slot_runner *)runner)->handover;
    if (handover && !blimp_handover_remembers(handover, tail)) return false;
  }
  return true;
}

static bool check_fit(blimp_processor *processor, blimp_processor *content) {
  if (!is_slot(processor) || ((blimp_slot *)processor)->permanent)
    return blimp_fail("expected a slot, not a %s", processor->name);
  if (content->latency != processor->latency || content->inputs != processor->inputs ||
      content->outputs != processor->outputs || content->rate != processor->rate)
    return blimp_fail("the change would alter the %s's latency, channels or rate", processor->name);
  return blimp_check_no_loop(processor, content);
}

bool blimp_slot_replace(blimp_processor *processor, blimp_processor *content) {
  bool ok = content && check_fit(processor, content);
  for (blimp_runner *runner = processor->runners; ok && runner; runner = runner->next) {
    blimp_handover *handover = ((blimp_slot_runner *)runner)->handover;
    ok = !handover || blimp_handover_offer(handover, content, BLIMP_FADE_SECONDS);
  }
  blimp_processor_release(ok ? content_of(processor) : content);
  if (ok) ((blimp_slot *)processor)->content.processor = content;
  return ok;
}
