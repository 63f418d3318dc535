/* A sphere by the sinc method: each source's delay line feeds a short FIR a microphone. The FIRs
 * hold the fraction of the first delay, so a source that stays put needs no interpolation. When one
 * moves, its delay glides and its FIRs are crossfaded. */
#include <string.h>

#include "acoustics/sphere_parts.h"
#include "acoustics/sphere_sampler.h"
#include "convolve/fir_bank.h"
#include "core/fade.h"
#include "core/mailbox.h"
#include "graph/gliding_delay.h"
#include "math/fft.h"

typedef struct {
  double delay;
  blimp_history line; /* long enough for it; only in a message */
  double taps[];      /* [mic][length] */
} placement;

typedef struct {
  double fraction;
  placement *now, *next;
} source_design;

typedef struct {
  blimp_processor base;
  blimp_sphere_sampler *sampler;
  blimp_kernel sinc;
  size_t placement_size;
  source_design *sources;
} sphere;

typedef struct {
  blimp_mailbox moves;
  blimp_history offered; /* the controlling thread's */
  blimp_gliding_delay delay;
  blimp_history arrived;
  double *taps, *old;
  blimp_fir_bank bank;
  blimp_fade fade;
} source_runner;

typedef struct {
  blimp_runner base;
  const blimp_kernels *simd;
  source_runner *sources;
  double **work; /* three blocks */
} sphere_runner;

static size_t tap_count(const sphere *design) {
  return design->base.outputs * design->sampler->length;
}

static void start(blimp_runner *runner) {
  sphere_runner *self = (sphere_runner *)runner;
  const sphere *design = (const sphere *)runner->processor;
  blimp_arena *arena = &runner->arena;
  self->simd = blimp_simd();
  self->work = blimp_arena_channels(arena, 3, runner->plan.block);
  self->sources = blimp_arena_alloc(arena, design->base.inputs, sizeof *self->sources);
  for (size_t i = 0; self->sources && i < design->base.inputs; i++) {
    source_runner *source = &self->sources[i];
    const placement *now = design->sources[i].now;
    blimp_mailbox_init(&source->moves, arena, design->placement_size);
    source->delay = blimp_gliding_delay_create(arena, &design->sinc, now->delay, design->base.rate,
                                               runner->plan.block);
    source->offered = source->delay.line;
    source->bank = blimp_fir_bank_create(arena, design->base.outputs, design->sampler->length,
                                         runner->plan.block);
    source->arrived = blimp_history_create(arena, source->bank.reach, runner->plan.block);
    source->taps = blimp_arena_copy(arena, now->taps, tap_count(design), sizeof(double));
    blimp_fir_bank_set(&source->bank, source->taps);
    source->old = blimp_arena_alloc(arena, tap_count(design), sizeof(double));
  }
}

static void take_move(const sphere *design, source_runner *source) {
  const placement *move = blimp_mailbox_take(&source->moves);
  if (!move) return;
  blimp_history_grow(&source->delay.line, move->line);
  source->delay.target = move->delay;
  double *spare = source->old;
  source->old = source->taps;
  source->taps = memcpy(spare, move->taps, tap_count(design) * sizeof(double));
  blimp_fir_bank_set(&source->bank, source->taps);
  source->fade = blimp_fade_begin(BLIMP_FADE_SECONDS, design->base.rate);
}

static void add_fading(sphere_runner *self, const source_runner *source, size_t first_tap,
                       const double *x, double *out, size_t frames) {
  size_t length = ((const sphere *)self->base.processor)->sampler->length;
  double *old = memset(self->work[1], 0, frames * sizeof(double)),
         *next = memset(self->work[2], 0, frames * sizeof(double));
  self->simd->fir(old, x, source->old + first_tap, length, frames);
  self->simd->fir(next, x, source->taps + first_tap, length, frames);
  blimp_fade_blend(&source->fade, old, next, frames);
  for (size_t n = 0; n < frames; n++) out[n] += next[n];
}

static void add_source(sphere_runner *self, source_runner *source, const double *in,
                       double *const *out, size_t frames) {
  const sphere *design = (const sphere *)self->base.processor;
  size_t length = design->sampler->length;
  for (size_t done = 0, span; done < frames; done += span) {
    if (!blimp_fade_active(&source->fade)) take_move(design, source);
    span = blimp_fade_span(&source->fade, frames - done);
    blimp_gliding_delay_run(&source->delay, in + done, self->work[0], span);
    const double *x = blimp_history_push(&source->arrived, self->work[0], span);
    if (blimp_fade_active(&source->fade))
      for (size_t mic = 0; mic < design->base.outputs; mic++)
        add_fading(self, source, mic * length, x, out[mic] + done, span);
    else
      blimp_fir_bank_run(&source->bank, x, out, done, span);
    blimp_fade_advance(&source->fade, span);
  }
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  sphere_runner *self = (sphere_runner *)runner;
  for (size_t mic = 0; mic < runner->processor->outputs; mic++)
    memset(out[mic], 0, frames * sizeof(double));
  for (size_t i = 0; i < runner->processor->inputs; i++)
    add_source(self, &self->sources[i], in[i], out, frames);
}

static size_t tail(const blimp_processor *processor) {
  const sphere *self = (const sphere *)processor;
  size_t longest = 0;
  for (size_t i = 0; i < processor->inputs; i++) {
    blimp_delay_taps line;
    blimp_delay_design(&self->sinc, self->sources[i].now->delay, &line);
    longest = blimp_max(longest, line.first + line.count - 1);
  }
  return longest + self->sampler->length - 1;
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  const sphere *self = (const sphere *)processor;
  const placement *now = self->sources[query->input].now;
  size_t length = self->sampler->length;
  blimp_delay_taps line;
  blimp_delay_design(&self->sinc, now->delay, &line);
  for (size_t k = 0; k < query->count; k++) {
    double turns = query->frequencies[k] / processor->rate;
    result[k] =
        blimp_dtft(now->taps + query->output * length, length, turns, (double)processor->latency) *
        blimp_dtft(line.taps, line.count, turns, -(double)line.first);
  }
  return true;
}

static const blimp_kind kind = {.name = "sphere",
                                .size = sizeof(sphere),
                                .runner_size = sizeof(sphere_runner),
                                .start = start,
                                .run = run,
                                .tail = tail,
                                .response = response};

static bool place(sphere *self, const blimp_sphere_options *options, size_t index,
                  placement *result) {
  const blimp_source *source = &options->sources[index];
  size_t order;
  if (!blimp_sphere_order(options, index, &order) ||
      !blimp_sphere_sampler_load(self->sampler, blimp_nearness(&options->sphere, source->distance),
                                 order))
    return false;
  double delay = blimp_source_delay(options, source),
         fraction = fmin(self->sources[index].fraction, delay);
  result->delay = delay - fraction;
  for (size_t mic = 0; mic < options->mic_count; mic++) {
    double weights[BLIMP_MAX_SPHERE_ORDER + 1];
    blimp_mode_weights(blimp_cosine_between(source->bearing, options->mics[mic]), order, weights);
    for (size_t n = 0; n <= order; n++) weights[n] *= blimp_source_gain(source);
    blimp_sphere_sampler_render(self->sampler, weights, 0, order + 1, fraction,
                                result->taps + mic * self->sampler->length);
  }
  return true;
}

blimp_processor *blimp_sphere_by_sinc(const blimp_sphere_options *options) {
  sphere *self = blimp_processor_create(&kind, options->source_count, options->mic_count,
                                        options->filter.rate);
  if (!self) return NULL;
  blimp_arena *arena = &self->base.arena;
  self->base.latency = options->filter.taps / 2;
  self->sampler = blimp_sphere_sampler_create(arena, &options->sphere, options->filter.rate,
                                              options->filter.taps);
  self->sinc = blimp_kernel_sinc(arena, BLIMP_SINC_WIDTH);
  self->sources = blimp_arena_alloc(arena, options->source_count, sizeof *self->sources);
  for (size_t i = 0; !arena->failed && i < options->source_count; i++) {
    self->base.best_block = blimp_fir_bank_best_block(self->sampler->length);
    self->placement_size = sizeof(placement) + tap_count(self) * sizeof(double);
    self->sources[i] =
        (source_design){.fraction = fmod(blimp_source_delay(options, &options->sources[i]), 1),
                        .now = blimp_arena_alloc(arena, 1, self->placement_size),
                        .next = blimp_arena_alloc(arena, 1, self->placement_size)};
    if (!arena->failed && !place(self, options, i, self->sources[i].now)) arena->failed = true;
  }
  return blimp_processor_finish(&self->base);
}

bool blimp_sphere_by_sinc_move(blimp_processor *processor, const blimp_sphere_options *moved) {
  sphere *self = (sphere *)processor;
  for (size_t i = 0; i < processor->inputs; i++) {
    if (!place(self, moved, i, self->sources[i].next)) return false;
    size_t reach = blimp_gliding_delay_reach(self->sources[i].next->delay);
    for (blimp_runner *runner = processor->runners; runner; runner = runner->next)
      if (!blimp_history_offer(&((sphere_runner *)runner)->sources[i].offered, &runner->arena,
                               reach, runner->plan.block))
        return false;
  }
  for (size_t i = 0; i < processor->inputs; i++) {
    source_design *design = &self->sources[i];
    *design =
        (source_design){.fraction = design->fraction, .now = design->next, .next = design->now};
    for (blimp_runner *runner = processor->runners; runner; runner = runner->next) {
      source_runner *source = &((sphere_runner *)runner)->sources[i];
      placement *move =
          memcpy(blimp_mailbox_draft(&source->moves), design->now, self->placement_size);
      move->line = source->offered;
      blimp_mailbox_post(&source->moves);
    }
  }
  return true;
}
