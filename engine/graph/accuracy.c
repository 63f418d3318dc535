#include "graph/accuracy.h"

#include "core/error.h"
#include "core/numbers.h"

enum { FINE = 300, COARSE = 16, COARSE_PATHS = 64, MOST_POINTS = 3 * FINE + BLIMP_MAX_RESONANCES };

/* Within 40 dB of the peak, an error of -10 dB is some 3 dB in level or 18 degrees. */
static const double STRONG = 0.01, LOCALLY_POOR_DB = -10;

typedef struct {
  double frequencies[MOST_POINTS];
  size_t judged; /* the first are where the error counts; the rest only look for the peak */
  size_t count;
} grid;

/* A sharp resonance, or its alias, would fall between the points of any grid. */
static void add_resonances(grid *self, const blimp_processor *processor, double low, double high) {
  double found[BLIMP_MAX_RESONANCES];
  size_t count = processor->kind->resonances
                     ? processor->kind->resonances(processor, found, BLIMP_MAX_RESONANCES)
                     : 0;
  for (size_t i = 0; i < count && self->count < MOST_POINTS; i++)
    if (found[i] >= low && found[i] <= high) self->frequencies[self->count++] = found[i];
}

static void span(grid *self, const blimp_processor *processor, double low, double high,
                 size_t each) {
  self->count = 0;
  for (size_t k = 0; k < each; k++) {
    self->frequencies[self->count++] = blimp_log_point(low, high, k, each);
    self->frequencies[self->count++] = low + (high - low) * (double)k / (double)each;
  }
  add_resonances(self, processor, low, high);
  self->judged = self->count;
}

static bool compare(const blimp_processor *processor, const grid *points, size_t path_step,
                    bool whole_series, blimp_accuracy *result) {
  *result = (blimp_accuracy){.error.frequency = points->frequencies[0]};
  for (size_t path = 0; path < processor->inputs * processor->outputs; path += path_step) {
    blimp_query query = {.input = path / processor->outputs,
                         .output = path % processor->outputs,
                         .count = points->judged,
                         .frequencies = points->frequencies,
                         .whole_series = whole_series};
    double complex actual[MOST_POINTS], wanted[MOST_POINTS];
    if (!blimp_processor_response(processor, &query, actual)) return false;
    query.count = points->count;
    if (!processor->model(processor, &query, wanted)) return false;
    for (size_t k = 0; k < points->count; k++) {
      double miss = k < points->judged ? cabs(actual[k] - wanted[k]) : 0;
      if (!(miss <= result->error.value))
        result->error = (blimp_extreme){miss, points->frequencies[k]};
      result->peak = fmax(result->peak, cabs(wanted[k]));
    }
    for (size_t k = 0; k < points->judged; k++) {
      double size = cabs(wanted[k]), share = cabs(actual[k] - wanted[k]) / size;
      if (size > STRONG * result->peak && share > result->local.value)
        result->local = (blimp_extreme){share, points->frequencies[k]};
    }
  }
  return true;
}

bool blimp_measure_error(const blimp_processor *processor, double low, double high,
                         blimp_extreme *error, double *peak) {
  if (!processor->model) return blimp_fail("the %s approximates no analog system", processor->name);
  if (!(low > 0 && low < high)) return blimp_fail("the band from %g to %g Hz is empty", low, high);
  grid points;
  span(&points, processor, low, high, FINE);
  double bottom = 1e-4 * processor->rate, top = BLIMP_BAND * processor->rate;
  for (size_t k = 0; k < FINE; k++)
    points.frequencies[points.count++] = blimp_log_point(bottom, top, k, FINE);
  add_resonances(&points, processor, bottom, top);
  blimp_accuracy result;
  if (!compare(processor, &points, 1, true, &result)) return false;
  *error = result.error;
  *peak = result.peak;
  return true;
}

static blimp_accuracy estimate(const blimp_processor *processor, size_t each) {
  grid points;
  span(&points, processor, blimp_band_bottom(processor->rate), BLIMP_BAND * processor->rate, each);
  size_t step = processor->inputs * processor->outputs / COARSE_PATHS | 1;
  blimp_accuracy result;
  return compare(processor, &points, step, false, &result) ? result : (blimp_accuracy){0};
}

blimp_accuracy blimp_estimate_accuracy(const blimp_processor *processor) {
  blimp_accuracy rough = estimate(processor, COARSE);
  bool poor = blimp_gain_to_db(rough.error.value / rough.peak) > BLIMP_POOR_DB;
  return poor ? estimate(processor, FINE) : rough; /* it may only have missed the peak */
}

bool blimp_warn_if_locally_poor(const blimp_processor *processor, blimp_accuracy accuracy,
                                const char *method, const char *remedy) {
  double db = blimp_gain_to_db(accuracy.local.value);
  if (!(db > LOCALLY_POOR_DB)) return false;
  blimp_warn("by method \"%s\" this %s errs at %.0f Hz by %+.0f dB of its response there. Use %s, "
             "or check = false to accept that",
             method, processor->name, accuracy.local.frequency, db, remedy);
  return true;
}

bool blimp_warn_if_poor(const blimp_processor *processor, blimp_accuracy accuracy,
                        double negligible, const char *method, const char *remedy) {
  double db = blimp_gain_to_db(accuracy.error.value / accuracy.peak);
  if (!(accuracy.error.value > negligible && db > BLIMP_POOR_DB)) return false;
  blimp_warn(
      "by method \"%s\" this %s errs by %+.0f dB of its peak, at %.0f Hz. Use %s, or check = false "
      "to accept that",
      method, processor->name, db, accuracy.error.frequency, remedy);
  return true;
}
