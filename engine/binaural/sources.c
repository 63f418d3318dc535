/* Sources around a head. What may move has its taps designed at knots, and fades from each knot's
 * to the next: by overlap-save, where all sources share the inverse transforms. Whatever cannot
 * move goes through a convolver. */
#include <string.h>

#include "binaural/hrtf.h"
#include "convolve/convolver.h"
#include "core/error.h"
#include "core/history.h"
#include "core/numbers.h"
#include "core/tracks.h"
#include "math/fft.h"

enum { HOP = 128, ANGLES = 2 /* of a source */ };

typedef struct {
  blimp_processor base;
  blimp_binaural_options options;
} binaural;

typedef struct {
  size_t source;
  blimp_history input;
  blimp_vector direction; /* as the head saw it at the last knot */
  char *from, *to;        /* each ear's spectrum, at the last two knots */
  bool fades;             /* they differ */
} voice;

typedef struct {
  blimp_runner base;
  blimp_runner *still; /* or NULL */
  voice *voices;       /* NULL if all is still */
  blimp_hrtf_designer designer;
  size_t voice_count;
  blimp_block_transform transform;
  char *spectra;                   /* of each voice's input, and then of a sum */
  const void **signals, **filters; /* the terms of that sum */
  double *space;
  double **knots; /* [knot of this block][parameter] */
  double *values; /* a block of one parameter */
  size_t phase;   /* frames since the last knot */
} binaural_runner;

static const blimp_hrtf *hrtf_of(const blimp_processor *processor) {
  return ((const binaural *)processor)->options.hrtf;
}

static bool is_lfe(const blimp_processor *processor, size_t source) {
  return ((const binaural *)processor)->options.sources[source].is_lfe;
}

static blimp_frame head_of(const double *turns) {
  return blimp_frame_facing((blimp_bearing){turns[BLIMP_YAW], turns[BLIMP_PITCH]},
                            turns[BLIMP_ROLL]);
}

static blimp_vector seen_from(const blimp_frame *head, const double *angles) {
  return blimp_in_frame(head, blimp_unit_vector((blimp_bearing){angles[0], angles[1]}));
}

/* Adds one source's response, as it is now set. With no designer, the taps are left out. */
static void add_response(const blimp_processor *processor, size_t source,
                         const blimp_hrtf_designer *designer, double *const *ears) {
  const blimp_hrtf *hrtf = hrtf_of(processor);
  if (is_lfe(processor, source)) {
    for (size_t ear = 0; ear < BLIMP_EARS; ear++)
      ears[ear][hrtf->latency] += ((const binaural *)processor)->options.lfe_gain;
    return;
  }
  double values[BLIMP_TURNS + ANGLES];
  for (size_t i = 0; i < BLIMP_TURNS + ANGLES; i++)
    values[i] = blimp_parameter_value(processor, i < BLIMP_TURNS ? i : i + ANGLES * source);
  blimp_frame head = head_of(values);
  blimp_vector direction = seen_from(&head, values + BLIMP_TURNS);
  if (hrtf->kind->add_rest) hrtf->kind->add_rest(hrtf, direction, ears);
  if (!designer) return;
  const double *taps = blimp_hrtf_design(designer, direction, designer->taps);
  for (size_t ear = 0; ear < BLIMP_EARS; ear++)
    for (size_t n = 0; n < hrtf->taps; n++) ears[ear][hrtf->first + n] += *taps++;
}

static size_t tail(const blimp_processor *processor) {
  return blimp_max(hrtf_of(processor)->frames - 1, processor->latency);
}

/* Of `count` sources from `first` on, a channel for each ear of each. */
static blimp_buffer *create_responses(const blimp_processor *processor, size_t first, size_t count,
                                      bool with_taps) {
  blimp_arena scratch = {0};
  blimp_hrtf_designer designer = {0};
  if (with_taps && hrtf_of(processor)->taps)
    designer = blimp_hrtf_designer_create(&scratch, hrtf_of(processor));
  blimp_buffer *responses =
      scratch.failed
          ? NULL
          : blimp_buffer_create(BLIMP_EARS * count, tail(processor) + 1, processor->rate);
  for (size_t i = 0; responses && i < count; i++)
    add_response(processor, first + i, designer.hrtf ? &designer : NULL,
                 responses->samples + BLIMP_EARS * i);
  blimp_arena_free(&scratch);
  return responses;
}

static blimp_processor *create_convolver(const blimp_processor *processor, bool with_taps) {
  return blimp_convolver_wrap(create_responses(processor, 0, processor->inputs, with_taps),
                              &(blimp_convolver_options){.inputs = processor->inputs,
                                                         .outputs = BLIMP_EARS,
                                                         .precision = BLIMP_SINGLE},
                              processor->name);
}

static bool may_move(const blimp_runner *runner) {
  bool moves = !runner->plan.fixed;
  for (size_t i = 0; i < runner->processor->parameter_count; i++)
    moves = moves || runner->processor->settings[i].signal;
  return moves && hrtf_of(runner->processor)->taps;
}

static void start_voices(binaural_runner *self) {
  const blimp_processor *processor = self->base.processor;
  const blimp_hrtf *hrtf = hrtf_of(processor);
  blimp_arena *arena = &self->base.arena;
  blimp_tracks_start(&self->base);
  size_t window = blimp_power_of_two(hrtf->taps + HOP), inputs = processor->inputs;
  self->transform =
      blimp_block_transform_create(arena, window / 2, blimp_spectral_kernels_for(BLIMP_SINGLE));
  self->spectra = blimp_arena_alloc(arena, inputs + 1, self->transform.bytes);
  self->signals = blimp_arena_alloc(arena, inputs, sizeof(void *));
  self->filters = blimp_arena_alloc(arena, inputs, sizeof(void *));
  self->space = blimp_arena_alloc(arena, window, sizeof(double));
  self->designer = blimp_hrtf_designer_create(arena, hrtf);
  self->knots =
      blimp_arena_channels(arena, self->base.plan.block / HOP + 1, processor->parameter_count);
  self->values = blimp_arena_alloc(arena, self->base.plan.block, sizeof(double));
  self->voices = blimp_arena_alloc(arena, inputs, sizeof(voice));
  for (size_t s = 0; !arena->failed && s < inputs; s++) {
    if (is_lfe(processor, s)) continue;
    self->signals[self->voice_count] = self->spectra + self->voice_count * self->transform.bytes;
    self->voices[self->voice_count++] =
        (voice){.source = s,
                .input = blimp_history_create(arena, hrtf->first + window, HOP),
                .from = blimp_arena_alloc(arena, BLIMP_EARS, self->transform.bytes),
                .to = blimp_arena_alloc(arena, BLIMP_EARS, self->transform.bytes)};
  }
}

static void start(blimp_runner *runner) {
  binaural_runner *self = (binaural_runner *)runner;
  const blimp_processor *processor = runner->processor;
  bool moves = may_move(runner), has_still = !moves || hrtf_of(processor)->kind->add_rest;
  for (size_t s = 0; s < processor->inputs; s++) has_still = has_still || is_lfe(processor, s);
  if (moves) start_voices(self);
  if (!has_still) return;
  blimp_processor *convolver =
      blimp_processor_adopt(&runner->arena, create_convolver(processor, !moves));
  if (convolver) self->still = blimp_runner_start_in(&runner->arena, convolver, runner->plan);
}

static void take_knot(binaural_runner *self, const double *values) {
  blimp_frame head = head_of(values);
  size_t count = self->designer.hrtf->taps;
  for (voice *own = self->voices; own < self->voices + self->voice_count; own++) {
    blimp_vector now = seen_from(&head, values + BLIMP_TURNS + ANGLES * own->source),
                 old = own->direction;
    own->fades = now.x != old.x || now.y != old.y || now.z != old.z;
    if (!own->fades) continue;
    char *spare = own->from;
    own->direction = now;
    own->from = own->to;
    own->to = spare;
    const double *taps = blimp_hrtf_design(&self->designer, now, self->designer.taps);
    for (size_t ear = 0; ear < BLIMP_EARS; ear++)
      blimp_block_transform_taps(&self->transform, taps + ear * count, count, self->space,
                                 own->to + ear * self->transform.bytes);
  }
}

/* A signal is read ahead, to where each fade ends; so the first fade needs its beginning too. */
static void take_first_knot(binaural_runner *self) {
  for (size_t i = 0; i < self->base.processor->parameter_count; i++)
    self->knots[0][i] = blimp_track_ahead(self->base.tracks, i, 0);
  take_knot(self, self->knots[0]);
}

static void read_knots(binaural_runner *self, size_t frames) {
  blimp_tracks *tracks = self->base.tracks;
  for (size_t i = 0; i < self->base.processor->parameter_count; i++) {
    const double *values = blimp_track_read(tracks, i, self->values, frames);
    for (size_t n = (HOP - self->phase) % HOP, knot = 0; n < frames; n += HOP)
      self->knots[knot++][i] = values ? values[n] : tracks->values[i];
  }
}

/* Adds an ear's answer to the last HOP frames, through the taps of the older or the newer knot. */
static void answer(binaural_runner *self, size_t ear, bool older, double sound[HOP]) {
  const blimp_block_transform *transform = &self->transform;
  size_t size = transform->roots.size;
  void *sum = self->spectra + self->voice_count * transform->bytes;
  for (size_t v = 0; v < self->voice_count; v++) {
    const voice *own = &self->voices[v];
    self->filters[v] = (older && own->fades ? own->from : own->to) + ear * transform->bytes;
  }
  transform->kernels->multiply(sum, self->signals, self->filters, self->voice_count, 0, size,
                               false);
  transform->kernels->inverse(sum, &transform->roots);
  transform->kernels->add_samples(sound, sum, true, size - HOP, HOP);
}

/* Adds frames that lie within one hop. */
static void run_span(binaural_runner *self, const double *const *in, double *const *out,
                     size_t first, size_t frames) {
  const blimp_block_transform *transform = &self->transform;
  size_t size = transform->roots.size;
  bool fades = false;
  for (size_t v = 0; v < self->voice_count; v++) {
    voice *own = &self->voices[v];
    const double *end = blimp_history_push(&own->input, in[own->source] + first, frames) + frames -
                        self->designer.hrtf->first;
    transform->kernels->forward(self->spectra + v * transform->bytes, end - 2 * size, end - size,
                                &transform->roots);
    fades = fades || own->fades;
  }
  for (size_t ear = 0; ear < BLIMP_EARS; ear++) {
    double newer[HOP] = {0}, older[HOP] = {0};
    answer(self, ear, false, newer);
    if (fades) answer(self, ear, true, older);
    const double *to = newer + HOP - frames, *from = (fades ? older : newer) + HOP - frames;
    for (size_t n = 0; n < frames; n++)
      out[ear][first + n] += from[n] + (double)(self->phase + n) / HOP * (to[n] - from[n]);
  }
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  binaural_runner *self = (binaural_runner *)runner;
  if (self->still) blimp_runner_run(self->still, in, out, frames);
  if (!self->voices) return;
  for (size_t ear = 0; !self->still && ear < BLIMP_EARS; ear++)
    memset(out[ear], 0, frames * sizeof(double));
  blimp_tracks_advance(runner->tracks, frames);
  if (runner->tracks->opening) take_first_knot(self);
  read_knots(self, frames);
  for (size_t done = 0, knot = 0, span; done < frames; done += span) {
    span = blimp_min(frames - done, HOP - self->phase);
    if (self->phase == 0) take_knot(self, self->knots[knot++]);
    run_span(self, in, out, done, span);
    self->phase = (self->phase + span) % HOP;
  }
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  blimp_buffer *ears = create_responses(processor, query->input, 1, true);
  for (size_t k = 0; ears && k < query->count; k++)
    result[k] = blimp_dtft(ears->samples[query->output], ears->frames,
                           query->frequencies[k] / processor->rate, (double)processor->latency);
  blimp_buffer_release(ears);
  return ears != NULL;
}

static blimp_parameter declare(const blimp_processor *processor, size_t index) {
  const blimp_hrtf *hrtf = hrtf_of(processor);
  blimp_parameter parameter = blimp_turn_parameter("rotation", index % BLIMP_TURNS);
  if (index >= BLIMP_TURNS) {
    bool is_elevation = (index - BLIMP_TURNS) % ANGLES;
    parameter.group = "sources";
    parameter.row = (index - BLIMP_TURNS) / ANGLES + 1;
    parameter.name = is_elevation ? "elevation" : "azimuth";
    if (is_elevation) parameter.range = (blimp_range){-BLIMP_MAX_ELEVATION, BLIMP_MAX_ELEVATION};
    if (is_elevation) parameter.scale = BLIMP_LINEAR;
  }
  if (!hrtf->taps || (parameter.row && is_lfe(processor, parameter.row - 1))) {
    parameter.group = parameter.name = NULL;
    parameter.row = 0;
  }
  parameter.lead = HOP - (long)hrtf->latency;
  return parameter;
}

static bool retune(blimp_processor *processor) {
  return hrtf_of(processor)->taps ||
         blimp_fail("this 'hrtf' holds only a few speakers, so nothing can turn or move");
}

static const blimp_kind kind = {.name = "binaural",
                                .size = sizeof(binaural),
                                .runner_size = sizeof(binaural_runner),
                                .start = start,
                                .run = run,
                                .tail = tail,
                                .response = response,
                                .declare = declare,
                                .retune = retune};

blimp_processor *blimp_binaural_create(const blimp_binaural_options *options) {
  size_t count = options->source_count;
  if (count < 1 || count > BLIMP_MAX_BINAURAL_SOURCES)
    return blimp_fail_null("there are 1 to %d 'sources'", BLIMP_MAX_BINAURAL_SOURCES);
  binaural *self = blimp_processor_create(&kind, count, BLIMP_EARS, options->hrtf->rate);
  if (!self) return NULL;
  blimp_processor *base = &self->base;
  self->options = *options;
  self->options.sources =
      blimp_arena_copy(&base->arena, options->sources, count, sizeof *options->sources);
  blimp_hrtf_share(&base->arena, options->hrtf);
  base->latency = options->hrtf->latency;
  base->gives = BLIMP_STEREO;
  blimp_setting *settings = blimp_parameters_create(base, BLIMP_TURNS + ANGLES * count);
  for (size_t s = 0; settings && s < count; s++) {
    settings[BLIMP_TURNS + ANGLES * s].value = options->sources[s].bearing.azimuth;
    settings[BLIMP_TURNS + ANGLES * s + 1].value = options->sources[s].bearing.elevation;
  }
  blimp_processor *still = base->arena.failed ? NULL : create_convolver(base, true);
  if (still) base->best_block = still->best_block;
  base->arena.failed = !still;
  blimp_processor_release(still);
  return blimp_processor_finish(base);
}
