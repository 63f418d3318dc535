/* A shelf's level is nearly proportional to its gain, in nepers, so the gains are fitted by least
 * squares to the loss's relative error, which is that of the decay time (Schlecht and Habets 2017).
 * A "place" is log2 tan(pi f / rate): there the bilinear transform gives all shelves one shape. */
#include "filter/absorption.h"

#include "core/range.h"
#include "math/linear_algebra.h"

enum { POINTS_AN_OCTAVE = 8, MARGIN_OCTAVES = 3, REFINEMENTS = 8 };

static const double NEPERS_IN_60_DB = 6.907755278982137;
static const double GOOD_ERROR = 0.02;
static const double SPACINGS[] = {1.5, 1, 0.5}; /* octaves between shelves, tried in turn */

typedef struct {
  size_t points;
  double *places;
  double *wanted;   /* the level at each, in nepers: below 0 */
  blimp_range span; /* of the places at which that changes */
  double rate;
} target;

static double place_of(double frequency, double rate) {
  return log2(tan(BLIMP_PI * frequency / rate));
}

static double frequency_of(double place, double rate) {
  return atan(exp2(place)) * rate / BLIMP_PI;
}

static target target_of(blimp_arena *arena, const blimp_curve *t60, double samples, double rate) {
  blimp_range band = {blimp_band_bottom(rate), BLIMP_BAND * rate};
  band = (blimp_range){blimp_clamp(exp2(t60->octaves[0]), band),
                       blimp_clamp(exp2(t60->octaves[t60->count - 1]), band)};
  target self = {.span = {place_of(band.low, rate), place_of(band.high, rate)}, .rate = rate};
  self.points = (size_t)((self.span.high - self.span.low + 2 * MARGIN_OCTAVES) * POINTS_AN_OCTAVE);
  self.places = blimp_arena_alloc(arena, self.points, sizeof(double));
  self.wanted = blimp_arena_alloc(arena, self.points, sizeof(double));
  if (arena->failed) return self;
  double lowest = self.span.low - MARGIN_OCTAVES;
  for (size_t k = 0; k < self.points; k++) self.places[k] = lowest + (double)k / POINTS_AN_OCTAVE;
  /* The error is worst at the curve's corners, so the nearest point moves to each. */
  for (size_t i = 0; i < t60->count; i++) {
    double corner = place_of(blimp_clamp(exp2(t60->octaves[i]), band), rate);
    self.places[(size_t)rint((corner - lowest) * POINTS_AN_OCTAVE)] = corner;
  }
  for (size_t k = 0; k < self.points; k++) {
    double seconds = blimp_curve_at(t60, blimp_clamp(frequency_of(self.places[k], rate), band));
    /* After a trip that loses 60 dB, there is no decay left to time. */
    self.wanted[k] = -NEPERS_IN_60_DB * fmin(samples / (seconds * rate), 1);
  }
  return self;
}

/* (r^2 s^2 + sqrt(2) r s + 1) / (s^2 / r^2 + sqrt(2) s / r + 1), whose gain rises from 1 to r^4. */
static blimp_shelf shelf_at(double place, double nepers) {
  double r = exp(nepers / 4), zero = r / exp2(place), pole = 1 / (r * exp2(place));
  double a0 = pole * pole + sqrt(2) * pole + 1;
  return (blimp_shelf){.b0 = (zero * zero + sqrt(2) * zero + 1) / a0,
                       .b1 = (2 - 2 * zero * zero) / a0,
                       .b2 = (zero * zero - sqrt(2) * zero + 1) / a0,
                       .a1 = (2 - 2 * pole * pole) / a0,
                       .a2 = (pole * pole - sqrt(2) * pole + 1) / a0};
}

double complex blimp_absorption_response(const blimp_absorption *self, double turns) {
  if (self->count == 0) return self->gain;
  double complex z = blimp_phasor(-turns), response = self->gain;
  for (const blimp_shelf *s = self->shelves; s < self->shelves + self->count; s++) {
    double complex above = s->b0 + z * (s->b1 + z * s->b2), below = 1 + z * (s->a1 + z * s->a2);
    response *= above * conj(below) / creal(below * conj(below));
  }
  return response;
}

static double level_at(const blimp_absorption *self, double place) {
  return log(cabs(blimp_absorption_response(self, frequency_of(place, 1))));
}

/* Fills in its error, and `missing`: the share of the wanted level that it lacks at each point. An
 * overshoot is lowered until nothing rings much longer than the longest time that is wanted. */
static void judge(blimp_absorption *self, const target *goal, double *missing) {
  double highest = fmax(log(self->gain), level_at(self, HUGE_VAL)), allowed = -HUGE_VAL;
  for (size_t k = 0; k < goal->points; k++) {
    double level = level_at(self, goal->places[k]);
    missing[k] = 1 - level / goal->wanted[k];
    highest = fmax(highest, level);
    allowed = fmax(allowed, goal->wanted[k] * (1 - 2 * GOOD_ERROR));
  }
  double lowering = fmin(allowed - highest, 0);
  self->gain *= exp(lowering);
  self->error = 0;
  for (size_t k = 0; k < goal->points; k++) {
    double error = fabs(1 / (1 - missing[k] + lowering / goal->wanted[k]) - 1);
    if (error <= self->error) continue;
    self->error = error;
    self->frequency = frequency_of(goal->places[k], goal->rate);
  }
}

/* Replaces `best` if shelves that far apart do better. Unknown 0 is the level at 0 Hz. */
static void fit(blimp_arena *arena, const target *goal, double spacing, blimp_absorption *best) {
  size_t count = (size_t)ceil((goal->span.high - goal->span.low) / spacing) + 2;
  double first = (goal->span.low + goal->span.high - spacing * (double)(count - 1)) / 2;
  double *shapes = blimp_arena_alloc(arena, goal->points * (count + 1), sizeof *shapes);
  double *missing = blimp_arena_alloc(arena, goal->points, sizeof *missing);
  if (arena->failed) return;
  for (size_t k = 0; k < goal->points; k++) {
    double *row = shapes + k * (count + 1);
    missing[k] = 1;
    row[0] = 1 / goal->wanted[k];
    for (size_t j = 0; j < count; j++)
      row[j + 1] = row[0] / (1 + exp2(4 * (first + spacing * (double)j - goal->places[k])));
  }
  blimp_svd svd = blimp_svd_create(arena, shapes, goal->points, count + 1);
  double nepers[BLIMP_MAX_SHELVES + 1] = {0}, step[BLIMP_MAX_SHELVES + 1];
  for (size_t round = 0; !arena->failed && round < REFINEMENTS; round++) {
    blimp_svd_solve(&svd, missing, 1e-9, step);
    for (size_t j = 0; j <= count; j++) nepers[j] += step[j];
    blimp_absorption trial = {.gain = exp(nepers[0]), .count = count};
    for (size_t j = 0; j < count; j++)
      trial.shelves[j] = shelf_at(first + spacing * (double)j, nepers[j + 1]);
    judge(&trial, goal, missing);
    if (trial.error < best->error) *best = trial;
    if (best->error < GOOD_ERROR) return;
  }
}

bool blimp_absorption_design(blimp_absorption *self, const blimp_curve *t60, double samples,
                             double rate) {
  *self = (blimp_absorption){.gain = exp(-NEPERS_IN_60_DB * samples / (t60->levels[0] * rate))};
  if (t60->count == 1) return true;
  blimp_arena scratch = {0};
  target goal = target_of(&scratch, t60, samples, rate);
  double *missing = blimp_arena_alloc(&scratch, goal.points, sizeof *missing);
  if (!scratch.failed) {
    self->gain = exp(goal.wanted[0]);
    judge(self, &goal, missing);
  }
  for (size_t i = 0; i < sizeof SPACINGS / sizeof *SPACINGS; i++)
    if (!scratch.failed && self->error >= GOOD_ERROR) fit(&scratch, &goal, SPACINGS[i], self);
  bool ok = !scratch.failed;
  blimp_arena_free(&scratch);
  return ok;
}

void blimp_absorption_run(const blimp_absorption *self, double (*state)[2], double *sound,
                          size_t frames) {
  for (size_t n = 0; n < frames; n++) {
    double x = self->gain * sound[n];
    for (size_t j = 0; j < self->count; j++) {
      const blimp_shelf *s = &self->shelves[j];
      double y = s->b0 * x + state[j][0];
      state[j][0] = s->b1 * x - s->a1 * y + state[j][1];
      state[j][1] = s->b2 * x - s->a2 * y;
      x = y;
    }
    sound[n] = x;
  }
}
