/* A delay line. It glides under a signal or a run of changes, and crossfades to a lone one. */
#include <stdio.h>
#include <string.h>

#include "core/blend.h"
#include "core/error.h"
#include "core/limits.h"
#include "core/range.h"
#include "core/tracks.h"
#include "graph/graph.h"
#include "math/fft.h"
#include "math/gliding_read.h"

/* Samples a frame: beyond this, changes that keep coming are jumps and not a glide. */
static const double TOP_SPEED = 0.5;

/* Lengths are in samples, without the latency unless said otherwise. */
typedef struct {
  blimp_processor base;
  char limit[BLIMP_NAME_SIZE]; /* in words, for a length in seconds that passes it */
  blimp_kernel sinc;
  blimp_gliding_reader reader; /* from when it may first have to glide */
  double most;                 /* that it was told to make room for, or 0 */
  blimp_delay_taps taps;       /* for its present value, with the latency */
} delay;

/* One place at which the line is read. */
typedef struct {
  double length; /* with the latency */
  blimp_delay_taps taps;
  bool designed; /* the taps are those of the length */
} tap;

typedef struct {
  blimp_runner base;
  const blimp_kernels *simd;
  blimp_line *line;
  blimp_blend blend;
  tap voices[BLIMP_MAX_VOICES]; /* the newest follows the parameter, unless a jump is waiting */
  size_t waiting;               /* the length of that jump's fade, or 0 */
  double **work;                /* two blocks */
} delay_runner;

/* That it may come to as things stand. Its signal may have been changed since it was set. */
static double longest(const blimp_processor *processor) {
  const blimp_setting *setting = processor->settings;
  if (!setting->signal) return blimp_parameter_value(processor, 0);
  blimp_parameter parameter = blimp_parameter_declared(processor, 0);
  return parameter.factor *
         blimp_clamp(blimp_signal_bounds(setting->signal).high, parameter.followed);
}

static size_t reach_for(const delay *self) {
  blimp_parameter parameter = blimp_parameter_declared(&self->base, 0);
  double most = self->base.settings->signal ? parameter.factor * parameter.followed.high
                                            : longest(&self->base);
  return (size_t)fmax(most, self->most) + self->base.latency + BLIMP_SINC_WIDTH;
}

static void start(blimp_runner *runner) {
  delay_runner *self = (delay_runner *)runner;
  const delay *design = (const delay *)runner->processor;
  blimp_plan plan = runner->plan;
  blimp_tracks_start(runner);
  self->simd = blimp_simd();
  size_t spare = plan.fixed ? 0 : blimp_line_spare_reach(design->base.rate, 1);
  self->line =
      blimp_line_create(&runner->arena, 1, blimp_max(reach_for(design), spare + BLIMP_SINC_WIDTH),
                        plan.block + BLIMP_SINC_WIDTH, plan);
  self->voices[0] =
      (tap){.length = blimp_parameter_value(&design->base, 0) + (double)design->base.latency,
            .taps = design->taps,
            .designed = true};
  self->work = blimp_arena_channels(&runner->arena, 2, plan.block);
}

static void design_taps(const delay *self, double length, blimp_delay_taps *taps) {
  if (blimp_is_short_delay(length))
    blimp_short_delay_design(&self->reader, length, taps);
  else
    blimp_delay_design(&self->sinc, length, taps);
}

static void read_still(const delay_runner *self, tap *voice, int64_t time, double *out,
                       size_t frames) {
  blimp_delay_taps *taps = &voice->taps;
  if (!voice->designed) design_taps((const delay *)self->base.processor, voice->length, taps);
  voice->designed = true;
  size_t before = taps->count - 1;
  const double *x = blimp_line_at(self->line, 0, time - (int64_t)(taps->first + before)) + before;
  if (taps->count == 1) {
    memcpy(out, x, frames * sizeof *out);
    return;
  }
  memset(out, 0, frames * sizeof *out);
  self->simd->fir(out, x, taps->taps, taps->count, frames);
}

static void read_gliding(const delay_runner *self, const double *lengths, int64_t time, double *out,
                         size_t frames) {
  const delay *design = (const delay *)self->base.processor;
  double latency = (double)design->base.latency;
  blimp_range held = {0, (double)blimp_line_reach(self->line) - BLIMP_SINC_WIDTH / 2.0};
  for (size_t n = 0; n < frames; n++)
    out[n] = blimp_gliding_read(&design->reader, self->line, time + (int64_t)n,
                                blimp_clamp(lengths[n] + latency, held));
}

/* Whether reading at that length would leave a hole: the line has forgotten that far back, or the
 * input had not begun then, while it has at the length now heard. */
static bool is_too_early(const delay_runner *self, int64_t time, double length) {
  int64_t needed = time - (int64_t)length - BLIMP_SINC_WIDTH / 2;
  int64_t heard = time - (int64_t)self->voices[self->blend.newest].length;
  int64_t beginning = self->base.plan.start + (int64_t)self->base.plan.lag;
  return needed < blimp_line_oldest(self->line) || (needed < beginning && heard > beginning);
}

static void follow(delay_runner *self, int64_t time) {
  double length = self->base.tracks->values[0] + (double)self->base.processor->latency;
  if (self->waiting) {
    if (blimp_blend_is_full(&self->blend) || is_too_early(self, time, length)) return;
    self->voices[blimp_blend_begin(&self->blend, self->waiting)].length = NAN;
    self->waiting = 0;
  }
  tap *voice = &self->voices[self->blend.newest];
  voice->designed = voice->designed && voice->length == length;
  voice->length = length;
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  delay_runner *self = (delay_runner *)runner;
  bool changing = blimp_tracks_advance(runner->tracks, frames);
  int64_t time =
      blimp_line_push(self->line, in, frames); /* second, to see what `retune` reserved */
  if (!changing && !self->waiting && !self->blend.newest) {
    read_still(self, self->voices, time, out[0], frames);
    return;
  }
  self->waiting = blimp_max(self->waiting, blimp_track_jump(runner->tracks, 0));
  const double *lengths = blimp_track_read(runner->tracks, 0, self->work[0], frames);
  follow(self, time);
  for (size_t v = 0; v <= self->blend.newest; v++) {
    double *sound = v ? self->work[1] : out[0];
    if (lengths && v == self->blend.newest && !self->waiting)
      read_gliding(self, lengths, time, sound, frames);
    else
      read_still(self, &self->voices[v], time, sound, frames);
    if (self->blend.newest) blimp_blend_mix(&self->blend, v, sound, out[0], frames);
  }
  size_t ended = blimp_blend_advance(&self->blend, frames);
  if (ended) memmove(self->voices, self->voices + ended, (self->blend.newest + 1) * sizeof(tap));
}

static size_t tail(const blimp_processor *processor) {
  const blimp_delay_taps *taps = &((const delay *)processor)->taps;
  if (!processor->settings->signal) return taps->first + taps->count - 1;
  return blimp_max((size_t)longest(processor) + processor->latency, BLIMP_FULL_DELAY) +
         BLIMP_SINC_WIDTH / 2;
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  const blimp_delay_taps *taps = &((const delay *)processor)->taps;
  for (size_t k = 0; k < query->count; k++)
    result[k] = blimp_dtft(taps->taps, taps->count, query->frequencies[k] / processor->rate,
                           (double)processor->latency - (double)taps->first);
  return true;
}

/* The least length at which every fraction is flat, with the latency that it has. */
static double shortest_fraction(const blimp_processor *processor) {
  return fmax(BLIMP_SHORTEST_FLAT_DELAY - (double)processor->latency, 0);
}

static blimp_parameter declare(const blimp_processor *processor, size_t index) {
  const blimp_setting *setting = &processor->settings[index];
  double factor = setting->alternative ? processor->rate : 1;
  double reserved = ((const delay *)processor)->most / factor;
  double spare = (double)blimp_line_spare_reach(processor->rate, 1) / factor;
  double most = reserved > 0 ? reserved : fmax(setting->bounds.high, spare);
  blimp_range followed = {shortest_fraction(processor) / factor, BLIMP_MAX_TAPS / factor};
  followed.high = blimp_clamp(most, followed);
  return (blimp_parameter){.name = setting->alternative ? "seconds" : "samples",
                           .unit = setting->alternative ? "s" : "samples",
                           .range = {0, BLIMP_MAX_TAPS / factor},
                           .followed = followed,
                           .widened_by = "'min_seconds' and 'max_seconds'",
                           .limit = setting->alternative ? ((const delay *)processor)->limit : NULL,
                           .factor = factor,
                           .top_speed = TOP_SPEED,
                           .crossfades = true,
                           .lead = -(long)processor->latency};
}

static bool check_room(const delay *self) {
  const blimp_setting *setting = self->base.settings;
  double factor = setting->alternative ? self->base.rate : 1, least = setting->value * factor;
  size_t needed = blimp_delay_latency(least);
  if (setting->signal) {
    if (self->most == 0 && isinf(setting->bounds.high))
      return blimp_fail("the signal's highest value is not known: give the delay 'max_seconds'");
    if (self->most == 0 && setting->bounds.high * factor > BLIMP_MAX_TAPS)
      return blimp_fail("the signal reaches %g s, past %s",
                        setting->bounds.high * factor / self->base.rate, self->limit);
    least = fmax(setting->bounds.low * factor, 0);
    needed = isinf(setting->bounds.low) ? 0 : blimp_gliding_latency(least);
  }
  if (needed <= self->base.latency || least >= shortest_fraction(&self->base)) return true;
  return blimp_fail("%.7g samples cannot be flat with a latency of %zu. Build the delay with "
                    "'min_seconds', which reserves more",
                    least, self->base.latency);
}

static bool retune(blimp_processor *processor) {
  delay *self = (delay *)processor;
  if (!check_room(self)) return false;
  for (blimp_runner *runner = processor->runners; runner; runner = runner->next)
    if (!runner->plan.fixed && !blimp_line_reserve(((delay_runner *)runner)->line, reach_for(self)))
      return false;
  double length = blimp_parameter_value(processor, 0) + (double)processor->latency;
  bool may_glide =
      processor->runners || processor->settings->signal || blimp_is_short_delay(length);
  if (may_glide && !self->reader.phases) self->reader = blimp_gliding_reader_create();
  design_taps(self, length, &self->taps);
  return true;
}

static const blimp_kind kind = {.name = "delay",
                                .size = sizeof(delay),
                                .runner_size = sizeof(delay_runner),
                                .start = start,
                                .run = run,
                                .tail = tail,
                                .response = response,
                                .declare = declare,
                                .retune = retune};

static size_t latency_for(const blimp_delay_options *options) {
  const blimp_setting *length = &options->length;
  double factor = length->alternative ? options->rate : 1;
  size_t reserved = options->reserves_latency ? blimp_gliding_latency(options->least) : 0;
  if (!length->signal)
    return blimp_max(reserved, blimp_delay_latency(fmax(length->value * factor, 0)));
  double least = blimp_signal_bounds(length->signal).low * factor;
  if (isinf(least) && options->reserves_latency) return reserved;
  return blimp_max(reserved, blimp_gliding_latency(fmax(least, 0)));
}

blimp_processor *blimp_delay_from(const blimp_delay_options *options) {
  if (!(options->most >= 0 && options->most <= BLIMP_MAX_TAPS))
    return blimp_fail_null_as(BLIMP_PAST_LIMIT,
                              "'max_seconds' passes a delay's limit of %d samples", BLIMP_MAX_TAPS);
  if (options->reserves_latency && options->most > 0 && options->least > options->most)
    return blimp_fail_null("'min_seconds' must not be above 'max_seconds'");
  delay *self = blimp_processor_create(&kind, 1, 1, options->rate);
  if (!self) return NULL;
  blimp_arena *arena = &self->base.arena;
  self->base.latency = latency_for(options);
  self->most = options->most;
  snprintf(self->limit, sizeof self->limit, "the limit of %d samples", BLIMP_MAX_TAPS);
  self->sinc = blimp_kernel_sinc(arena, BLIMP_SINC_WIDTH);
  if (blimp_parameters_create(&self->base, 1) &&
      !blimp_parameters_set(&self->base, &(blimp_change){.setting = options->length}, 1))
    arena->failed = true;
  return blimp_processor_finish(&self->base);
}

blimp_processor *blimp_delay_create(double samples, double rate) {
  return blimp_delay_from(&(blimp_delay_options){.length.value = samples, .rate = rate});
}

bool blimp_delay_set(blimp_processor *processor, double samples) {
  return blimp_processor_expect(processor, &kind) &&
         blimp_parameters_set(processor, &(blimp_change){.setting.value = samples}, 1);
}
