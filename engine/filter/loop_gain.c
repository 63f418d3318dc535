/* The most that a sound can gain on one trip round a loop: the largest singular value of
 * rows absorption through, over frequency. Below 1 the loop is stable whatever its delays, by the
 * small-gain theorem. */
#include <string.h>

#include "core/numbers.h"
#include "core/threads.h"
#include "filter/loop.h"
#include "math/fft.h"

enum {
  LEAST_SIZE = 1 << 12, /* of a transform */
  MOST_BINS = 1 << 21,  /* over all the paths of `through` */
  OVERSAMPLING = 8,
  SHUFFLE = 7919, /* a prime that divides no 2^n + 1 */
  MOMENTS = 16    /* at which a `through` that follows a signal is tried */
};

static const double LAST_MOMENT = 10, MOMENT_RATIO = 1.55; /* seconds, and from each to the next */
static const double PRECISION = 1e-11;

typedef struct {
  const blimp_loop *loop;
  size_t size;            /* of the transforms */
  size_t width;           /* of `through`: 1, or as many as there are lines */
  double complex **paths; /* its spectra, [output * width + input]; NULL where it is silent */
  bool couples;           /* it passes one line to another */
  double complex *trip, *gram, *factor; /* square matrices, with a row for each line */
} survey;

/* Adds each output's answer to an impulse, wrapped round if it is longer than the transform. */
static void probe(blimp_arena *arena, survey *self, size_t input, int64_t time) {
  blimp_processor *through = self->loop->through;
  size_t frames = blimp_processor_tail(through) + 1,
         block = blimp_min(through->best_block, blimp_power_of_two(frames));
  blimp_arena scratch = {0};
  blimp_runner *runner = blimp_runner_start_in(
      &scratch, through,
      (blimp_plan){.block = block, .fixed = true, .linearised = true, .start = time});
  double **in = blimp_arena_channels(&scratch, self->width, block);
  double **out = blimp_arena_channels(&scratch, self->width, block);
  arena->failed = arena->failed || scratch.failed;
  for (size_t done = 0; !arena->failed && done < frames; done += block) {
    in[input][0] = done ? 0 : BLIMP_LOOP_PROBE;
    blimp_runner_process(runner, blimp_as_input(in), out, block);
    for (size_t c = 0; c < self->width; c++) {
      double complex **path = &self->paths[c * self->width + input];
      for (size_t n = 0; n < block && !arena->failed; n++) {
        if (out[c][n] != 0 && !*path) *path = blimp_arena_alloc(arena, self->size, sizeof **path);
        if (*path) (*path)[(done + n) & (self->size - 1)] += out[c][n] / BLIMP_LOOP_PROBE;
      }
      self->couples = self->couples || (*path && c != input);
    }
    if (!blimp_keep_going()) arena->failed = true;
  }
  blimp_arena_free(&scratch);
}

static void measure_through(blimp_arena *arena, survey *self, int64_t time) {
  self->width = self->loop->through->inputs;
  size_t paths = self->width * self->width;
  self->size = blimp_power_of_two(
      blimp_max(OVERSAMPLING * blimp_processor_tail(self->loop->through), LEAST_SIZE));
  while (self->size * paths > MOST_BINS) self->size /= 2;
  self->paths = blimp_arena_alloc(arena, paths, sizeof *self->paths);
  for (size_t i = 0; !arena->failed && i < self->width; i++) probe(arena, self, i, time);
  for (size_t i = 0; !arena->failed && i < paths; i++)
    if (self->paths[i] && !blimp_dft(self->paths[i], self->size, BLIMP_FORWARD))
      arena->failed = true;
}

static double complex through_at(const survey *self, size_t to, size_t from, size_t bin) {
  if (!self->paths || (self->width == 1 && to != from)) return to == from;
  const double complex *path = self->paths[self->width == 1 ? 0 : to * self->width + from];
  return path ? path[bin] : 0;
}

/* Returns the sum of the squares of the trip's singular values. */
static double make_gram(survey *self) {
  size_t n = self->loop->count;
  double trace = 0;
  for (size_t i = 0; i < n; i++) {
    for (size_t j = 0; j <= i; j++) {
      double complex sum = 0;
      for (size_t k = 0; k < n; k++) sum += self->trip[i * n + k] * conj(self->trip[j * n + k]);
      self->gram[i * n + j] = sum;
    }
    trace += creal(self->gram[i * n + i]);
  }
  return trace;
}

/* Every singular value is below `gain` if gain^2 I - gram has a Cholesky factor. */
static bool stays_below(survey *self, double gain) {
  size_t n = self->loop->count;
  double complex *l = self->factor;
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j <= i; j++) {
      double complex rest = (i == j ? gain * gain : 0) - self->gram[i * n + j];
      for (size_t k = 0; k < j; k++) rest -= l[i * n + k] * conj(l[j * n + k]);
      if (i == j && !(creal(rest) > 0)) return false;
      l[i * n + j] = i == j ? sqrt(creal(rest)) : rest / creal(l[j * n + j]);
    }
  return true;
}

/* The trip's largest singular value, or `least` if that is more. */
static double gain_of_trip(survey *self, double least) {
  double low = least, high = sqrt(make_gram(self));
  if (!isfinite(high)) return HUGE_VAL;
  if (high <= least || stays_below(self, least * (1 + PRECISION))) return least;
  while (high - low > PRECISION * high) {
    double middle = (low + high) / 2;
    *(stays_below(self, middle) ? &high : &low) = middle;
  }
  return high;
}

/* The gain at one bin, or `least` if that is more. */
static double gain_at(survey *self, size_t bin, double gain_of_rows, double least) {
  const blimp_loop *loop = self->loop;
  size_t n = loop->count;
  double complex absorbed[BLIMP_MAX_LOOP_LINES];
  bool may_pass = self->couples;
  for (size_t i = 0; i < n; i++) {
    absorbed[i] =
        blimp_absorption_response(&loop->lines[i].absorption, (double)bin / (double)self->size);
    double bound = gain_of_rows * cabs(absorbed[i] * through_at(self, i, i, bin));
    may_pass = may_pass || !(bound <= least * (1 + 4 * PRECISION));
  }
  if (!may_pass) return least;
  memset(self->trip, 0, n * n * sizeof *self->trip);
  for (size_t k = 0; k < n; k++)
    for (size_t from = 0; from < n; from++) {
      double complex path = absorbed[k] * through_at(self, k, from, bin);
      for (size_t to = 0; path != 0 && to < n; to++)
        self->trip[to * n + from] += loop->rows[to * n + k] * path;
    }
  return gain_of_trip(self, least);
}

/* The bins are shuffled, so that few of them set a record and need the whole search. */
static bool search_at(const blimp_loop *loop, int64_t time, blimp_loop_gain *worst) {
  size_t cells = loop->count * loop->count;
  blimp_arena scratch = {0};
  survey self = {.loop = loop,
                 .size = LEAST_SIZE,
                 .trip = blimp_arena_alloc(&scratch, cells, sizeof(double complex)),
                 .gram = blimp_arena_alloc(&scratch, cells, sizeof(double complex)),
                 .factor = blimp_arena_alloc(&scratch, cells, sizeof(double complex))};
  if (loop->through) measure_through(&scratch, &self, time);
  bool ok = !scratch.failed;
  for (size_t i = 0; ok && i < cells; i++) self.trip[i] = loop->rows[i];
  double gain_of_rows = ok ? gain_of_trip(&self, 0) : 0;
  for (size_t k = 0, bins = self.size / 2 + 1; ok && k < bins; k++) {
    size_t bin = k * SHUFFLE % bins;
    double gain = gain_at(&self, bin, gain_of_rows, worst->gain);
    if (gain > worst->gain)
      *worst = (blimp_loop_gain){gain, loop->base.rate * (double)bin / (double)self.size, time};
    ok = k % 256 || blimp_keep_going();
  }
  blimp_arena_free(&scratch);
  return ok;
}

bool blimp_loop_find_gain(const blimp_loop *self, bool moves, blimp_loop_gain *worst) {
  *worst = (blimp_loop_gain){0};
  bool ok = search_at(self, 0, worst);
  for (int i = 1; ok && moves && i < MOMENTS; i++) {
    double seconds = LAST_MOMENT * pow(MOMENT_RATIO, i + 1 - MOMENTS);
    ok = search_at(self, (int64_t)(seconds * self->base.rate), worst);
  }
  return ok;
}
