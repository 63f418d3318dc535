#include "core/processor.h"
#include "core/threads.h"

#include "core/denormals.h"
#include "core/failure.h"
#include "core/impulses.h"
#include "core/limits.h"
#include "core/notices.h"
#include "core/numbers.h"

enum { CACHED_BLOCK = 2048 };

void *blimp_processor_create(const blimp_kind *kind, size_t inputs, size_t outputs, double rate) {
  if (inputs > BLIMP_MAX_CHANNELS || outputs < 1 || outputs > BLIMP_MAX_CHANNELS)
    return blimp_fail_null_as(
        BLIMP_PAST_LIMIT,
        "%zu input(s) and %zu output(s) are outside the limits of 1 to %d channels", inputs,
        outputs, BLIMP_MAX_CHANNELS);
  if (!blimp_check_rate(rate)) return NULL;
  blimp_arena arena = {0};
  blimp_processor *processor = blimp_arena_alloc(&arena, 1, kind->size);
  if (!processor) return NULL;
  *processor = (blimp_processor){.kind = kind,
                                 .name = kind->name,
                                 .inputs = inputs,
                                 .outputs = outputs,
                                 .rate = rate,
                                 .best_block = CACHED_BLOCK,
                                 .parts = 1,
                                 .references = 1,
                                 .arena = arena};
  return processor;
}

blimp_processor *blimp_processor_finish(blimp_processor *processor) {
  if (!processor->arena.failed) return processor;
  blimp_processor_release(processor);
  return NULL;
}

void blimp_processor_include(blimp_processor *whole, blimp_processor *part, size_t copies) {
  whole->ringing += part->ringing;
  whole->parts += copies * part->parts;
  whole->depth = blimp_max(whole->depth, part->depth + 1);
  whole->best_block = blimp_max(whole->best_block, part->best_block);
  blimp_processor_adopt(&whole->arena, blimp_processor_retain(part));
  blimp_part *entry = blimp_arena_alloc(&whole->arena, 1, sizeof *entry);
  if (entry) {
    *entry = (blimp_part){.processor = part, .next = whole->part_list};
    whole->part_list = entry;
  }
  if (whole->depth > BLIMP_MAX_NESTING)
    blimp_arena_fail_as(&whole->arena, BLIMP_PAST_LIMIT,
                        "processors nest deeper than the limit of %d", BLIMP_MAX_NESTING);
  if (whole->parts > BLIMP_MAX_PARTS)
    blimp_arena_fail_as(&whole->arena, BLIMP_PAST_LIMIT,
                        "the graph passes the limit of %d processors", BLIMP_MAX_PARTS);
}

bool blimp_processor_expect(const blimp_processor *processor, const blimp_kind *kind) {
  return processor->kind == kind ||
         blimp_fail("expected a %s, not a %s", kind->name, processor->name);
}

blimp_processor *blimp_processor_retain(blimp_processor *processor) {
  processor->references++;
  return processor;
}

void blimp_processor_release(blimp_processor *processor) {
  if (processor && --processor->references == 0) blimp_arena_free(&processor->arena);
}

static void release_adopted(void *processor) {
  blimp_processor_release(processor);
}

blimp_processor *blimp_processor_adopt(blimp_arena *arena, blimp_processor *processor) {
  return blimp_arena_adopt(arena, processor, release_adopted);
}

size_t blimp_processor_tail(const blimp_processor *processor) {
  return processor->kind->tail ? blimp_max(processor->kind->tail(processor), processor->latency)
                               : 0;
}

bool blimp_processor_is_playing(const blimp_processor *processor) {
  for (const blimp_runner *runner = processor->runners; runner; runner = runner->next)
    if (runner->plan.live) return true;
  return false;
}

static bool check_input(const blimp_processor *processor, size_t input) {
  if (processor->inputs == 0)
    return blimp_fail("the %s is a generator: it has no input, and so no response",
                      processor->name);
  if (input < processor->inputs) return true;
  return blimp_fail("no input %zu: the %s has %zu", input + 1, processor->name, processor->inputs);
}

static bool check_query(const blimp_processor *processor, const blimp_query *query) {
  if (!check_input(processor, query->input)) return false;
  return query->output < processor->outputs ||
         blimp_fail("no output %zu: the %s has %zu", query->output + 1, processor->name,
                    processor->outputs);
}

/* In parts, between which it can be stopped. */
static bool evaluate(blimp_response_function *function, const blimp_processor *processor,
                     const blimp_query *query, double complex *result) {
  enum { AT_ONCE = 2048 };
  if (!check_query(processor, query)) return false;
  blimp_query part = *query;
  size_t done = 0;
  do {
    part.frequencies = query->frequencies + done;
    part.count = blimp_min(AT_ONCE, query->count - done);
    if (!function(processor, &part, result + done)) return false;
    done += part.count;
  } while (done < query->count && blimp_keep_going());
  return done == query->count;
}

bool blimp_processor_response(const blimp_processor *processor, const blimp_query *query,
                              double complex *result) {
  bool modelled = query->by_models && processor->model;
  return evaluate(modelled ? processor->model : processor->kind->response, processor, query,
                  result);
}

bool blimp_processor_model(const blimp_processor *processor, const blimp_query *query,
                           double complex *result) {
  if (!processor->model) return blimp_fail("the %s approximates no analog system", processor->name);
  return evaluate(processor->model, processor, query, result);
}

blimp_buffer *blimp_answer_impulses(blimp_processor *processor, size_t frames,
                                    const double *heights) {
  blimp_buffer *response = blimp_buffer_create(processor->outputs, frames, processor->rate);
  if (!response || frames == 0) return response;
  size_t block = blimp_min(processor->best_block, blimp_power_of_two(frames));
  blimp_arena scratch = {0};
  blimp_runner *runner = blimp_runner_start_in(
      &scratch, processor, (blimp_plan){.block = block, .fixed = true, .linearised = true});
  double **in = blimp_arena_channels(&scratch, processor->inputs, block);
  double **out = blimp_arena_alloc(&scratch, processor->outputs, sizeof *out);
  for (size_t done = 0; !scratch.failed && done < frames; done += block) {
    for (size_t c = 0; c < processor->inputs; c++) in[c][0] = done ? 0 : heights[c];
    for (size_t c = 0; c < processor->outputs; c++) out[c] = response->samples[c] + done;
    blimp_runner_process(runner, blimp_as_input(in), out, blimp_min(block, frames - done));
    if (!blimp_keep_going()) scratch.failed = true;
  }
  if (scratch.failed || !blimp_runner_report(runner)) {
    blimp_buffer_release(response);
    response = NULL;
  }
  blimp_arena_free(&scratch);
  return response;
}

blimp_buffer *blimp_processor_impulse(blimp_processor *processor, size_t frames, size_t input) {
  if (!check_input(processor, input)) return NULL;
  double heights[BLIMP_MAX_CHANNELS] = {0};
  heights[input] = 1;
  return blimp_answer_impulses(processor, frames, heights);
}

blimp_runner *blimp_runner_start(blimp_processor *processor, blimp_plan plan) {
  if (plan.block < 1 || plan.block > BLIMP_MAX_BLOCK)
    return blimp_fail_null("a block has 1 to %d frames, not %zu", BLIMP_MAX_BLOCK, plan.block);
  blimp_arena arena = {0};
  blimp_runner *runner = blimp_arena_alloc(&arena, 1, processor->kind->runner_size);
  if (!runner) return NULL;
  *runner = (blimp_runner){.processor = blimp_processor_retain(processor),
                           .plan = plan,
                           .next = processor->runners,
                           .link = &processor->runners,
                           .arena = arena};
  if (runner->next) runner->next->link = &runner->next;
  processor->runners = runner;
  if (!plan.notices)
    runner->plan.notices = blimp_arena_alloc(&runner->arena, 1, sizeof(blimp_notices));
  if (processor->kind->start) processor->kind->start(runner);
  if (runner->arena.failed) {
    blimp_runner_stop(runner);
    return NULL;
  }
  if (plan.live) blimp_arena_touch(&runner->arena);
  return runner;
}

void blimp_runner_stop(blimp_runner *runner) {
  if (!runner) return;
  blimp_processor *processor = runner->processor;
  *runner->link = runner->next;
  if (runner->next) runner->next->link = runner->link;
  blimp_arena_free(&runner->arena);
  blimp_processor_release(processor);
}

bool blimp_runner_report(blimp_runner *runner) {
  return blimp_notices_report(runner->plan.notices);
}

static void stop_adopted(void *runner) {
  blimp_runner_stop(runner);
}

blimp_runner *blimp_runner_start_in(blimp_arena *arena, blimp_processor *processor,
                                    blimp_plan plan) {
  if (arena->failed) return NULL;
  return blimp_arena_adopt(arena, blimp_runner_start(processor, plan), stop_adopted);
}

static void run_in_blocks(blimp_runner *runner, const double *const *in, double *const *out,
                          size_t frames) {
  const double *in_at[BLIMP_MAX_CHANNELS];
  double *out_at[BLIMP_MAX_CHANNELS];
  for (size_t done = 0; done < frames; done += runner->plan.block) {
    for (size_t c = 0; c < runner->processor->inputs; c++) in_at[c] = in[c] + done;
    for (size_t c = 0; c < runner->processor->outputs; c++) out_at[c] = out[c] + done;
    blimp_runner_run(runner, in_at, out_at, blimp_min(runner->plan.block, frames - done));
  }
}

void blimp_runner_process(blimp_runner *runner, const double *const *in, double *const *out,
                          size_t frames) {
  uint64_t mode = blimp_denormals_flush();
  run_in_blocks(runner, in, out, frames);
  blimp_denormals_restore(mode);
}
