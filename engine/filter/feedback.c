/* A feedback loop's design and its response. filter/loop.h has the picture. */
#include <string.h>

#include "core/failure.h"
#include "core/numbers.h"
#include "filter/loop.h"
#include "graph/graph.h"
#include "graph/meanings.h"
#include "math/fft.h"

/* What the review keeps is a cache, so it may change in a design that is only being read. */
static blimp_loop *loop_of(const blimp_processor *processor) {
  return (blimp_loop *)processor;
}

static void start(blimp_runner *runner) {
  if (blimp_loop_review(loop_of(runner->processor)))
    blimp_loop_start(runner);
  else
    runner->arena.failed = true;
}

static size_t tail(const blimp_processor *processor) {
  return blimp_loop_tail(loop_of(processor));
}

/* Of a whole delay. */
static double complex delay_at(const blimp_loop *self, size_t index, double turns) {
  const blimp_loop_line *line = &self->lines[index];
  double complex taps = blimp_dtft(line->taps.taps, line->taps.count, turns, 0);
  if (line->order) taps /= conj(taps) * blimp_phasor(-turns * (double)line->order);
  return taps * blimp_phasor(-turns * (double)(line->taps.first + self->wait));
}

/* Gauss and Jordan's elimination on n rows of n + 1, whose last column becomes the solution. */
static void solve(double complex *a, size_t n) {
  for (size_t j = 0; j < n; j++) {
    double complex *row = a + j * (n + 1), *best = row;
    for (double complex *other = row; other < a + n * (n + 1); other += n + 1)
      if (creal(other[j] * conj(other[j])) > creal(best[j] * conj(best[j]))) best = other;
    double complex scale = 1 / best[j];
    for (size_t k = j; k <= n; k++) {
      double complex value = best[k] * scale;
      best[k] = row[k];
      row[k] = value;
    }
    for (double complex *other = a; other < a + n * (n + 1); other += n + 1)
      for (size_t k = n; other != row && k > j; k--) other[k] -= other[j] * row[k];
  }
}

/* Solves (I - delay rows absorption through) y = delay x. `through` has the response of each of
 * that processor's own paths, `stride` apart. */
static double complex response_at(const blimp_loop *self, const blimp_query *query, double turns,
                                  const double complex *through, size_t stride,
                                  double complex *system) {
  size_t n = self->count;
  bool is_wide = self->through && self->through->inputs > 1;
  double complex absorbed[BLIMP_MAX_LOOP_LINES];
  for (size_t i = 0; i < n; i++)
    absorbed[i] = blimp_absorption_response(&self->lines[i].absorption, turns);
  memset(system, 0, n * (n + 1) * sizeof *system);
  for (size_t to = 0; to < n; to++) {
    double complex delay = delay_at(self, to, turns), *row = system + to * (n + 1);
    row[to] = 1;
    row[n] = to == query->input ? delay : 0;
    for (size_t k = 0; k < n; k++) {
      double complex after = delay * self->rows[to * n + k] * absorbed[k];
      if (!is_wide) row[k] -= self->through ? after * *through : after;
      for (size_t from = 0; is_wide && from < n; from++)
        row[from] -= after * through[(k * n + from) * stride];
    }
  }
  solve(system, n);
  return system[query->output * (n + 1) + n];
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  blimp_loop *self = loop_of(processor);
  if (!blimp_loop_review(self)) return false;
  size_t width = self->through ? self->through->inputs : 0, cells = self->count * (self->count + 1);
  double complex *system = blimp_alloc(cells + width * width * query->count, sizeof *system);
  if (!system) return false;
  double complex *through = system + cells;
  bool ok = true;
  blimp_query path = *query;
  for (path.output = 0; path.output < width; path.output++)
    for (path.input = 0; ok && path.input < width; path.input++)
      ok = blimp_processor_response(self->through, &path,
                                    through + (path.output * width + path.input) * path.count);
  for (size_t k = 0; ok && k < query->count; k++)
    result[k] = response_at(self, query, query->frequencies[k] / processor->rate,
                            through + (width ? k : 0), query->count, system);
  blimp_free(system);
  return ok;
}

/* As in a matrix, channels that are mixed lose their meaning. */
static blimp_meaning_rule meaning_rule(const blimp_processor *processor) {
  const blimp_loop *self = loop_of(processor);
  for (size_t i = 0; i < self->count * self->count; i++)
    if (i % (self->count + 1) && self->rows[i] != 0) return (blimp_meaning_rule){0};
  blimp_meaning_rule delays = {.keeps = BLIMP_ANY_MEANING};
  return self->wide ? blimp_rules_in_parallel(delays, blimp_rule_of(self->wide)) : delays;
}

static const blimp_kind kind = {.name = "feedback",
                                .size = sizeof(blimp_loop),
                                .runner_size = sizeof(blimp_loop_runner),
                                .start = start,
                                .run = blimp_loop_run,
                                .tail = tail,
                                .response = response,
                                .meaning_rule = meaning_rule};

/* Thiran's all-pass (Laakso and others 1996, Eq. 86). A short interpolating kernel would lose
 * treble on every trip, and a short loop makes thousands of trips a second. */
static void design_allpass(blimp_loop_line *line, double samples) {
  size_t order = line->order = (size_t)fmax(rint(samples), 1);
  double *taps = line->taps.taps;
  line->taps.count = order + 1;
  taps[order] = 1;
  for (size_t k = 0; k < order; k++) {
    double left = (double)(order - k), next = (double)k + 1;
    taps[order - k - 1] = taps[order - k] * left * (left - samples) / (next * (next + samples));
  }
}

/* The sinc kernel's ripple is a millionth, which would be enough to make a slow decay grow. */
static void remove_overshoot(blimp_delay_taps *taps) {
  enum { POINTS = 1024 };
  double peak = 0;
  for (size_t k = 0; k < POINTS; k++)
    peak = fmax(peak, cabs(blimp_dtft(taps->taps, taps->count, 0.5 * (double)k / POINTS, 0)));
  for (size_t j = 0; j < taps->count; j++) taps->taps[j] /= peak;
}

/* One sample of the line is always whole, since no frame can depend on itself. */
static void design_line(blimp_loop_line *line, const blimp_kernel *sinc, double samples) {
  double rest = samples - 1;
  if (rest != rint(rest) && rest < BLIMP_FULL_DELAY) {
    design_allpass(line, rest);
  } else {
    blimp_delay_design(sinc, rest, &line->taps);
    if (line->taps.count > 1) remove_overshoot(&line->taps);
  }
  line->taps.first++;
}

static bool take_through(blimp_loop *self, blimp_processor *through) {
  if (through->rate != self->base.rate)
    return blimp_fail("'through' has a rate of %g Hz, but the feedback has %g Hz", through->rate,
                      self->base.rate);
  if (through->inputs != through->outputs ||
      (through->inputs != 1 && through->inputs != self->count))
    return blimp_fail("'through' has %zu input(s) and %zu output(s), but must have one of each, or "
                      "one for each of the %zu delay(s)",
                      through->inputs, through->outputs, self->count);
  blimp_processor *wide = blimp_widen(through, self->count, "the feedback");
  if (!wide) return false;
  blimp_processor_include(&self->base, wide, 1);
  self->through = through;
  self->wide = wide;
  self->wait = through->latency;
  blimp_processor_release(wide);
  return !self->base.arena.failed;
}

static bool refuse_short(const blimp_loop *self, const blimp_feedback_options *options,
                         size_t index) {
  const char *name = options->in_seconds ? "seconds" : "samples";
  double least = (double)self->wait + 1, unit = pow(10, floor(log10(least / options->rate)) - 4);
  double seconds = ceil(least / options->rate / unit) * unit; /* so that, as printed, it will do */
  if (self->wait == 0)
    return blimp_fail("'%s[%zu]' is %.10g, but a delay in a loop is at least 1 sample (%.6g s)",
                      name, index + 1, options->delays[index], seconds);
  return blimp_fail("'%s[%zu]' is %.10g, but 'through' has a latency of %zu samples, so the least "
                    "delay is %.0f samples (%.6g s)",
                    name, index + 1, options->delays[index], self->wait, least, seconds);
}

static bool take_delays(blimp_loop *self, const blimp_feedback_options *options) {
  double total = 0;
  for (size_t i = 0; i < self->count; i++) {
    double samples = options->delays[i] * (options->in_seconds ? options->rate : 1);
    /* seconds * rate seldom comes out exactly whole when it is meant to. */
    self->samples[i] = fabs(samples - rint(samples)) < 1e-8 ? rint(samples) : samples;
    if (!(self->samples[i] >= (double)self->wait + 1)) return refuse_short(self, options, i);
    total += self->samples[i];
  }
  if (total <= BLIMP_MAX_LOOP_SAMPLES) return true;
  return blimp_fail_as(BLIMP_PAST_LIMIT, "'%s' adds up to %.10g samples, past a loop's limit of %d",
                       options->in_seconds ? "seconds" : "samples", total, BLIMP_MAX_LOOP_SAMPLES);
}

static bool design(blimp_loop *self, const blimp_feedback_options *options) {
  blimp_arena *arena = &self->base.arena;
  size_t count = self->count = options->count;
  self->samples = blimp_arena_alloc(arena, count, sizeof *self->samples);
  self->lines = blimp_arena_alloc(arena, count, sizeof *self->lines);
  self->rows = blimp_arena_copy(arena, options->rows, count * count, sizeof *self->rows);
  blimp_kernel sinc = blimp_kernel_sinc(arena, BLIMP_SINC_WIDTH);
  if (arena->failed || (options->through && !take_through(self, options->through)) ||
      !take_delays(self, options))
    return false;
  for (size_t i = 0; i < count; i++) {
    blimp_loop_line *line = &self->lines[i];
    design_line(line, &sinc, self->samples[i] - (double)self->wait);
    line->absorption.gain = 1;
    if (options->t60 &&
        !blimp_absorption_design(&line->absorption, options->t60, self->samples[i], options->rate))
      return false;
  }
  return blimp_loop_review(self);
}

blimp_processor *blimp_feedback_create(const blimp_feedback_options *options) {
  if (options->count < 1 || options->count > BLIMP_MAX_LOOP_LINES)
    return blimp_fail_null_as(BLIMP_PAST_LIMIT, "a loop has 1 to %d delays, not %zu",
                              BLIMP_MAX_LOOP_LINES, options->count);
  blimp_loop *self = blimp_processor_create(&kind, options->count, options->count, options->rate);
  if (!self) return NULL;
  if (!design(self, options)) self->base.arena.failed = true;
  self->base.ringing = self->tail;
  return blimp_processor_finish(&self->base);
}

bool blimp_feedback_describe(const blimp_processor *processor, blimp_feedback_facts *facts) {
  blimp_loop *self = loop_of(processor);
  if (!blimp_processor_expect(processor, &kind) || !blimp_loop_review(self)) return false;
  *facts = (blimp_feedback_facts){.count = self->count,
                                  .samples = self->samples,
                                  .loop_gain = self->gain.gain,
                                  .loop_frequency = self->gain.frequency};
  for (const blimp_loop_line *line = self->lines; line < self->lines + self->count; line++)
    if (line->absorption.error > facts->t60_error) {
      facts->t60_error = line->absorption.error;
      facts->t60_frequency = line->absorption.frequency;
    }
  return true;
}
