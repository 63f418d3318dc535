/* An equaliser's curves, against their definitions. */
#include "convolve/curve.h"

#include <string.h>

#include "core/numbers.h"
#include "support/testing.h"

enum { POINTS = 6 };

static const double FREQUENCIES[POINTS] = {50, 80, 300, 410, 2000, 2900};
static const double LEVELS[POINTS] = {3, 5, 14, 15, -6, -8};

static double straight_at(double octave) {
  double level = LEVELS[0];
  for (size_t i = 1; i < POINTS; i++) {
    double share = (octave - log2(FREQUENCIES[i - 1])) / log2(FREQUENCIES[i] / FREQUENCIES[i - 1]);
    level += fmax(0, fmin(share, 1)) * (LEVELS[i] - LEVELS[i - 1]);
  }
  return level;
}

static void runs_straight_between_its_points_and_flat_beyond(void **state) {
  (void)state;
  blimp_arena arena = {0};
  blimp_curve curve = blimp_curve_create(&arena, FREQUENCIES, LEVELS, POINTS);
  for (int step = 0; step < 100; step++) {
    double octave = 4 + step / 11.0;
    assert_below(fabs(blimp_curve_at(&curve, exp2(octave)) - straight_at(octave)), 1e-12);
  }
  assert_true(blimp_curve_at(&curve, 0) == LEVELS[0]);
  blimp_arena_free(&arena);
}

/* Steffen (1990), Eq. 11; level at both ends. */
static double slope_at(size_t i) {
  if (i == 0 || i == POINTS - 1) return 0;
  double left = log2(FREQUENCIES[i] / FREQUENCIES[i - 1]);
  double right = log2(FREQUENCIES[i + 1] / FREQUENCIES[i]);
  double before = (LEVELS[i] - LEVELS[i - 1]) / left, after = (LEVELS[i + 1] - LEVELS[i]) / right;
  double parabola = (before * right + after * left) / (left + right);
  return (copysign(1, before) + copysign(1, after)) *
         fmin(fmin(fabs(before), fabs(after)), fabs(parabola) / 2);
}

static void rounded_it_is_steffens_cubic(void **state) {
  (void)state;
  blimp_arena arena = {0};
  blimp_curve curve = blimp_curve_create(&arena, FREQUENCIES, LEVELS, POINTS);
  blimp_curve rounded = blimp_curve_rounded(&arena, &curve);
  assert_false(arena.failed);
  assert_true(rounded.octaves[0] == curve.octaves[0]);
  assert_true(rounded.octaves[rounded.count - 1] == curve.octaves[POINTS - 1]);
  for (size_t i = 0; i + 1 < POINTS; i++)
    for (int eighths = 0; eighths <= 8; eighths++) {
      double x = eighths / 8.0, width = log2(FREQUENCIES[i + 1] / FREQUENCIES[i]);
      double hermite = LEVELS[i] + x * x * (3 - 2 * x) * (LEVELS[i + 1] - LEVELS[i]) +
                       width * x * (1 - x) * ((1 - x) * slope_at(i) - x * slope_at(i + 1));
      assert_below(fabs(blimp_curve_at(&rounded, FREQUENCIES[i] * exp2(x * width)) - hermite),
                   1e-9);
    }
  blimp_arena_free(&arena);
}

/* The window is cut off where the smoothed curve ends. */
static double hann_mean(double centre, double width, double lowest, double highest) {
  enum { STEPS = 4000 };
  double from = fmax(centre - width, lowest), to = fmin(centre + width, highest);
  double sum = 0, total = 0;
  for (int step = 0; step < STEPS; step++) {
    double octave = from + (to - from) * (step + 0.5) / STEPS;
    double weight = pow(cos(BLIMP_PI / 2 * (octave - centre) / width), 2);
    sum += weight * straight_at(octave), total += weight;
  }
  return sum / total;
}

static void smoothed_it_is_the_mean_under_a_hann_window(void **state) {
  (void)state;
  blimp_arena arena = {0};
  blimp_curve curve = blimp_curve_create(&arena, FREQUENCIES, LEVELS, POINTS);
  static const double widths[] = {1.0 / 6, 1.7};
  for (size_t w = 0; w < 2; w++) {
    blimp_curve smooth = blimp_curve_smoothed(&arena, &curve, widths[w]);
    double lowest = smooth.octaves[0], highest = smooth.octaves[smooth.count - 1];
    double cell = smooth.octaves[1] - lowest;
    assert_true(lowest == curve.octaves[0]);
    assert_below(fabs(highest - cell / 2 - curve.octaves[POINTS - 1]), cell / 2);
    for (size_t part = 0; part <= 20; part++) {
      size_t i = (smooth.count - 1) * part / 20;
      double wanted =
          hann_mean(smooth.octaves[i], widths[w], lowest - cell / 2, highest + cell / 2);
      assert_below(fabs(smooth.levels[i] - wanted), 1e-4);
    }
  }
  blimp_arena_free(&arena);
}

static void smoothing_keeps_the_area_of_points_however_dense(void **state) {
  (void)state;
  enum { DENSE = 2001 };
  static double frequencies[DENSE + 2], levels[DENSE + 2];
  frequencies[0] = 100, frequencies[DENSE + 1] = 10000;
  fill_random(levels + 2, DENSE - 2, 3);
  double wanted = 0, area = 0;
  for (size_t i = 1; i <= DENSE; i++) {
    frequencies[i] = 1000 * exp2((double)i / 5000);
    wanted += levels[i] / 5000;
  }
  blimp_arena arena = {0};
  blimp_curve curve = blimp_curve_create(&arena, frequencies, levels, DENSE + 2);
  blimp_curve smooth = blimp_curve_smoothed(&arena, &curve, 0.1);
  for (size_t i = 1; i < smooth.count; i++)
    area += smooth.levels[i] * (smooth.octaves[i] - smooth.octaves[i - 1]);
  assert_below(fabs(area / wanted - 1), 1e-9);
  blimp_arena_free(&arena);
}

static void refuses_points_that_are_out_of_order(void **state) {
  (void)state;
  static const struct {
    double frequencies[3];
    size_t count;
    const char *message;
  } cases[] = {{{1, 3, 2}, 3, "point 3 has 2 Hz"},
               {{0, 1, 2}, 3, "point 1 has 0 Hz"},
               {{1, 2, 2}, 3, "must all differ"},
               {{0}, 0, "at least one point"}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    blimp_arena arena = {0};
    blimp_curve curve = blimp_curve_create(&arena, cases[i].frequencies, LEVELS, cases[i].count);
    if (!arena.failed) blimp_curve_rounded(&arena, &curve);
    assert_true(arena.failed);
    assert_non_null(strstr(blimp_error(), cases[i].message));
    blimp_arena_free(&arena);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(runs_straight_between_its_points_and_flat_beyond),
      cmocka_unit_test(rounded_it_is_steffens_cubic),
      cmocka_unit_test(smoothed_it_is_the_mean_under_a_hann_window),
      cmocka_unit_test(smoothing_keeps_the_area_of_points_however_dense),
      cmocka_unit_test(refuses_points_that_are_out_of_order)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
