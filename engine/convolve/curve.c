#include "convolve/curve.h"

#include <gsl/gsl_interp.h>

#include "core/failure.h"
#include "core/numbers.h"
#include "math/gsl_errors.h"

enum { POINTS_AN_OCTAVE = 384 };

static blimp_curve allocate(blimp_arena *arena, size_t count) {
  return (blimp_curve){.count = count,
                       .octaves = blimp_arena_alloc(arena, count, sizeof(double)),
                       .levels = blimp_arena_alloc(arena, count, sizeof(double))};
}

blimp_curve blimp_curve_create(blimp_arena *arena, const double *frequencies, const double *levels,
                               size_t count) {
  if (count == 0) blimp_arena_fail(arena, "a curve needs at least one point");
  blimp_curve curve = allocate(arena, count);
  for (size_t i = 0; !arena->failed && i < count; i++) {
    if (!(frequencies[i] > 0) || (i && frequencies[i] < frequencies[i - 1]))
      blimp_arena_fail(arena,
                       "a curve's frequencies must be above 0 and rise, but point %zu has %g Hz",
                       i + 1, frequencies[i]);
    curve.octaves[i] = log2(frequencies[i]);
    curve.levels[i] = levels[i];
  }
  return curve;
}

static double level_at(const blimp_curve *curve, double octave) {
  size_t last = curve->count - 1;
  if (octave <= curve->octaves[0] || octave >= curve->octaves[last])
    return curve->levels[octave <= curve->octaves[0] ? 0 : last];
  size_t i = gsl_interp_bsearch(curve->octaves, octave, 0, last);
  double share = (octave - curve->octaves[i]) / (curve->octaves[i + 1] - curve->octaves[i]);
  return curve->levels[i] + share * (curve->levels[i + 1] - curve->levels[i]);
}

double blimp_curve_at(const blimp_curve *curve, double frequency) {
  return level_at(curve, frequency > 0 ? log2(frequency) : -HUGE_VAL);
}

static void free_spline(void *spline) {
  gsl_interp_free(spline);
}

blimp_curve blimp_curve_rounded(blimp_arena *arena, const blimp_curve *curve) {
  enum { STEPS = 32 };
  size_t count = curve->count + 2; /* a level point beyond each end makes it leave flat */
  blimp_curve knots = allocate(arena, count),
              fine = allocate(arena, (curve->count - 1) * STEPS + 1);
  if (arena->failed) return fine;
  for (size_t i = 0; i < count; i++) {
    size_t from = blimp_min(i ? i - 1 : 0, curve->count - 1);
    knots.octaves[i] = curve->octaves[from] + (i + 1 == count) - (i == 0);
    knots.levels[i] = curve->levels[from];
  }
  blimp_gsl_enter();
  gsl_interp *spline =
      blimp_arena_adopt(arena, gsl_interp_alloc(gsl_interp_steffen, count), free_spline);
  if (!spline || gsl_interp_init(spline, knots.octaves, knots.levels, count))
    blimp_arena_fail_as(arena, spline ? BLIMP_BAD_INPUT : BLIMP_OUT_OF_MEMORY,
                        spline ? "the bands' frequencies must all differ" : "not enough memory");
  for (size_t i = 0; !arena->failed && i < fine.count; i++) {
    const double *from = &knots.octaves[i / STEPS + 1];
    fine.octaves[i] = from[0] + (from[1] - from[0]) * (double)(i % STEPS) / STEPS;
    fine.levels[i] = gsl_interp_eval(spline, knots.octaves, knots.levels, fine.octaves[i], NULL);
  }
  blimp_gsl_leave();
  return fine;
}

/* The mean between two places, from point `*cursor` on; so that dense points all count. */
static double mean_level(const blimp_curve *curve, double from, double to, size_t *cursor) {
  double area = 0, at = from, level = level_at(curve, from);
  for (; *cursor < curve->count && curve->octaves[*cursor] < to; ++*cursor) {
    area += (curve->octaves[*cursor] - at) * (curve->levels[*cursor] + level) / 2;
    at = curve->octaves[*cursor], level = curve->levels[*cursor];
  }
  return (area + (to - at) * (level_at(curve, to) + level) / 2) / (to - from);
}

blimp_curve blimp_curve_smoothed(blimp_arena *arena, const blimp_curve *curve, double octaves) {
  const double cell = 1.0 / POINTS_AN_OCTAVE;
  size_t count = (size_t)ceil((curve->octaves[curve->count - 1] - curve->octaves[0]) / cell) + 1,
         reach = (size_t)(octaves / cell);
  blimp_curve smooth = allocate(arena, count);
  double *means = blimp_arena_alloc(arena, count, sizeof *means),
         *window = blimp_arena_alloc(arena, reach + 1, sizeof *window);
  if (arena->failed) return smooth;
  for (size_t i = 0; i <= reach; i++) window[i] = 1 + cos(BLIMP_PI * (double)i * cell / octaves);
  for (size_t i = 0, cursor = 0; i < count; i++) {
    smooth.octaves[i] = curve->octaves[0] + (double)i * cell;
    means[i] =
        mean_level(curve, smooth.octaves[i] - cell / 2, smooth.octaves[i] + cell / 2, &cursor);
  }
  for (size_t i = 0; i < count; i++) {
    double sum = 0, total = 0;
    for (size_t j = i > reach ? i - reach : 0; j <= i + reach && j < count; j++) {
      double weight = window[j > i ? j - i : i - j];
      sum += weight * means[j], total += weight;
    }
    smooth.levels[i] = sum / total;
  }
  return smooth;
}
