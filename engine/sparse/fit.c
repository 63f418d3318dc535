/* Weights from a measured response. The projection is Eq. 6, taken over the taps' position, so over
 * log time or log frequency where they are spaced so. */
#include <string.h>

#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "math/column_fit.h"
#include "math/fft.h"
#include "simd/simd.h"
#include "sparse/plan.h"

typedef struct {
  double peak, energy;
} tally;

static void count_in(tally *self, double size) {
  self->peak = fmax(self->peak, size);
  self->energy += size * size;
}

static blimp_residual compare(tally missed, tally whole) {
  if (missed.peak == 0) return (blimp_residual){0};
  return (blimp_residual){.peak = missed.peak / whole.peak, .energy = missed.energy / whole.energy};
}

typedef struct {
  const blimp_sparse_plan *plan;
  const double *response;
  size_t frames, origin;
  bool refine;
  blimp_arena *scratch;
  double complex *weights, *unit; /* the latter is all zeros between uses */
  double *part;                   /* the real or imaginary parts of the weights */
  blimp_column *columns;
} fitting;

/* Renders one tap into `space`, which is silent but for the last tap rendered. */
static blimp_column time_column(fitting *self, size_t tap, bool density, double *space) {
  size_t first, end;
  blimp_sparse_extent(self->plan, tap, &first, &end);
  memset(space + first, 0, (end - first) * sizeof *space);
  self->unit[tap] = 1;
  blimp_render_time(self->plan, (blimp_tap_range){self->unit, tap, tap + 1}, density, space);
  self->unit[tap] = 0;
  return (blimp_column){.first = first, .count = end - first, .values = space + first};
}

static bool fit_time(fitting *self, blimp_residual *residual) {
  const blimp_sparse_plan *plan = self->plan;
  size_t count = plan->options.count;
  double *target = blimp_arena_alloc(self->scratch, plan->length, sizeof *target),
         *space = blimp_arena_alloc(self->scratch, plan->length, sizeof *space);
  if (!target || !space) return false;
  tally whole = {0}, missed = {0}; /* what lies outside the taps is all error */
  for (size_t n = 0; n < self->frames; n++) {
    size_t at = n + plan->latency - self->origin;
    count_in(&whole, fabs(self->response[n]));
    if (at < plan->length)
      target[at] = self->response[n];
    else
      count_in(&missed, fabs(self->response[n]));
  }
  for (size_t tap = 0; tap < count; tap++) {
    blimp_column column = time_column(self, tap, true, space);
    self->part[tap] = blimp_simd()->dot(column.values, target + column.first, column.count);
    if (!self->refine) continue;
    column = time_column(self, tap, false, space);
    column.values = blimp_arena_copy(self->scratch, column.values, column.count, sizeof(double));
    self->columns[tap] = column;
    if (!column.values || !blimp_keep_going()) return false;
  }
  if (self->refine && !blimp_fit_columns(self->columns, count, target, plan->length, self->part))
    return false;
  for (size_t tap = 0; tap < count; tap++) self->weights[tap] = self->part[tap];
  blimp_render_time(plan, (blimp_tap_range){self->weights, 0, count}, false,
                    memset(space, 0, plan->length * sizeof *space));
  for (size_t n = 0; n < plan->length; n++) count_in(&missed, fabs(space[n] - target[n]));
  *residual = compare(missed, whole);
  return true;
}

typedef struct {
  const double complex *bins; /* the whole circle */
  size_t size;
  double spacing;    /* Hz */
  size_t first, end; /* the bins from the first tap to the last */
} spectrum;

static double complex project(const fitting *self, const spectrum *measured, size_t tap) {
  const blimp_sparse_options *options = &self->plan->options;
  double half = (double)self->plan->shape.half;
  long to = (long)fmin(blimp_sparse_place(options, (double)tap + half) / measured->spacing,
                       (double)measured->size);
  double complex sum = 0;
  for (long k = (long)ceil(fmax(blimp_sparse_place(options, (double)tap - half) / measured->spacing,
                                -(double)measured->size));
       k <= to; k++) {
    double frequency = (double)k * measured->spacing;
    sum += measured->bins[(size_t)k & (measured->size - 1)] * measured->spacing *
           blimp_sparse_density(options, frequency) *
           blimp_kernel_at(&self->plan->shape,
                           blimp_sparse_position(options, frequency) - (double)tap);
  }
  return sum;
}

/* Fits the weights' parts along `axis`, 1 or i, giving every tap's interval the same importance. */
static bool refine_part(fitting *self, const spectrum *measured, double complex axis) {
  const blimp_sparse_options *options = &self->plan->options;
  double *target = blimp_arena_alloc(self->scratch, measured->end, sizeof *target),
         half = (double)self->plan->shape.half;
  for (size_t k = measured->first; target && k < measured->end; k++)
    target[k] = creal(measured->bins[k] * conj(axis)) *
                sqrt(blimp_sparse_density(options, (double)k * measured->spacing));
  for (size_t tap = 0; tap < options->count; tap++) {
    size_t first =
        (size_t)fmin(fmax(blimp_sparse_place(options, (double)tap - half) / measured->spacing,
                          (double)measured->first),
                     (double)measured->end);
    size_t end =
        (size_t)fmax(fmin(blimp_sparse_place(options, (double)tap + half) / measured->spacing + 1,
                          (double)measured->end),
                     (double)first);
    double *values = blimp_arena_alloc(self->scratch, end - first, sizeof *values);
    if (!values || !blimp_keep_going()) return false;
    self->unit[tap] = axis;
    for (size_t k = first; k < end; k++) {
      double frequency = (double)k * measured->spacing;
      values[k - first] =
          creal(blimp_frequency_curve(self->plan, (blimp_tap_range){self->unit, tap, tap + 1},
                                      frequency) *
                conj(axis)) *
          sqrt(blimp_sparse_density(options, frequency));
    }
    self->unit[tap] = 0;
    self->columns[tap] = (blimp_column){.first = first, .count = end - first, .values = values};
    self->part[tap] = creal(self->weights[tap] * conj(axis));
  }
  if (!blimp_fit_columns(self->columns, options->count, target, measured->end, self->part))
    return false;
  for (size_t tap = 0; tap < options->count; tap++)
    self->weights[tap] += axis * (self->part[tap] - creal(self->weights[tap] * conj(axis)));
  return true;
}

static bool fit_frequency(fitting *self, blimp_residual *residual) {
  const blimp_sparse_options *options = &self->plan->options;
  size_t size = blimp_power_of_two(2 * (self->frames + self->plan->length));
  double complex *bins = blimp_arena_alloc(self->scratch, size, sizeof *bins);
  for (size_t n = 0; bins && n < self->frames; n++)
    bins[(n - self->origin) & (size - 1)] = self->response[n];
  if (!bins || !blimp_dft(bins, size, BLIMP_FORWARD)) return false;
  double spacing = options->rate / (double)size,
         last = fmin(blimp_sparse_place(options, (double)options->count - 1), self->plan->roll_off);
  spectrum measured = {.bins = bins,
                       .size = size,
                       .spacing = spacing,
                       .first = (size_t)ceil(options->first / spacing),
                       .end = (size_t)ceil(last / spacing) + 1};
  for (size_t tap = 0; tap < options->count; tap++)
    self->weights[tap] = project(self, &measured, tap);
  if (self->refine &&
      !(refine_part(self, &measured, 1) && refine_part(self, &measured, blimp_complex(0, 1))))
    return false;
  if (options->first == 0) self->weights[0] = creal(self->weights[0]);
  tally whole = {0}, missed = {0};
  for (size_t k = measured.first; k < measured.end; k++) {
    count_in(&whole, cabs(bins[k]));
    count_in(&missed,
             cabs(bins[k] - blimp_frequency_curve(
                                self->plan, (blimp_tap_range){self->weights, 0, options->count},
                                (double)k * spacing)));
  }
  *residual = compare(missed, whole);
  return true;
}

bool blimp_sparse_fit_weights(const blimp_sparse_options *options, const double *response,
                              size_t frames, size_t origin, bool refine, double complex *weights,
                              blimp_residual *residual) {
  if (frames > BLIMP_MAX_TAPS || origin >= frames)
    return blimp_fail("the response must outlast its delay, and have at most %d samples",
                      BLIMP_MAX_TAPS);
  size_t first = 0, end = frames;
  blimp_trim(response, 0, &first, &end);
  if (first == end) return blimp_fail("the response is silent");
  if (options->align_start && options->domain == BLIMP_FREQUENCY)
    return blimp_fail("bursts are fitted about their centres");
  blimp_arena scratch = {0};
  fitting self = {.plan = blimp_sparse_plan_create(&scratch, options),
                  .response = response,
                  .frames = frames,
                  .origin = origin,
                  .refine = refine,
                  .scratch = &scratch,
                  .weights = weights};
  self.unit = blimp_arena_alloc(&scratch, options->count, sizeof *self.unit);
  self.part = blimp_arena_alloc(&scratch, options->count, sizeof *self.part);
  self.columns = blimp_arena_alloc(&scratch, options->count, sizeof *self.columns);
  bool ok = !scratch.failed &&
            (options->domain == BLIMP_TIME ? fit_time : fit_frequency)(&self, residual);
  blimp_arena_free(&scratch);
  return ok;
}

bool blimp_sparse_fit(const blimp_sparse_options *options, const double *response, size_t frames,
                      size_t origin, bool refine, double complex *weights, double *error) {
  blimp_residual residual = {0};
  if (!blimp_sparse_fit_weights(options, response, frames, origin, refine, weights, &residual))
    return false;
  *error = residual.peak;
  return true;
}
