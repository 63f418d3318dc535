/* The steps of a filter's design that its response does not show. */
#include <string.h>

#include "core/numbers.h"
#include "filter/arrangement.h"
#include "filter/fir_fit.h"
#include "filter/partial_fractions.h"
#include "filter/review.h"
#include "support/testing.h"

/* Three poles and their conjugates, which are also the zeros, in the order given. */
static blimp_analog system_of(const double complex upper[3], const size_t order[3]) {
  double complex roots[6];
  for (size_t i = 0; i < 3; i++)
    roots[2 * i] = upper[order[i]], roots[2 * i + 1] = conj(upper[order[i]]);
  blimp_analog system;
  assert_true(blimp_analog_from_roots(&system, roots, 6, roots, 6, 1));
  return system;
}

static void roots_take_the_places_of_the_nearest_before_them(void **state) {
  (void)state;
  const double complex old[] = {-10 + 100 * I, -40 + 100 * I, -10 + 130 * I};
  const double complex near[] = {-12 + 97 * I, -37 + 104 * I, -8 + 133 * I};
  const double complex far[] = {-12 + 97 * I, -37 + 104 * I, -8 + 190 * I};
  static const size_t orders[][3] = {{0, 1, 2}, {2, 1, 0}, {1, 2, 0}, {2, 0, 1}};
  blimp_analog previous = system_of(old, orders[0]), arranged;
  for (size_t o = 0; o < 4; o++)
    for (int like = 0; like < 2; like++) {
      blimp_analog given = system_of(like ? near : far, orders[o]);
      blimp_analog wanted = system_of(like ? near : far, orders[0]);
      blimp_analog_arrange_like(&arranged, &given, &previous);
      for (size_t i = 0; i < 6; i++) {
        assert_true(arranged.terms[i].pole == wanted.terms[i].pole);
        /* An unlike cascade keeps its own pairing. */
        assert_true(arranged.poles[i] == (like ? wanted : given).poles[i]);
        assert_true(arranged.zeros[i] == (like ? wanted : given).zeros[i]);
      }
    }
}

static void a_transposed_system_answers_alike_at_transposed_frequencies(void **state) {
  (void)state;
  blimp_analog system, higher, arranged;
  const double complex poles[] = {-3, -3, -3, -1 + 4 * I, -1 - 4 * I}, zeros[] = {-7, 2};
  assert_true(blimp_analog_from_roots(&system, zeros, 2, poles, 5, 11));
  blimp_analog_transpose(&higher, &system, 2.5);
  blimp_analog_arrange_like(&arranged, &higher, &system);
  assert_int_equal(arranged.term_count, 5);
  for (int w = 0; w < 9; w++) {
    double complex s = w * I, wanted = 11 * (s + 7) * (s - 2) / (s * s + 2 * s + 17);
    wanted /= (s + 3) * (s + 3) * (s + 3);
    assert_below(cabs(blimp_analog_at(&arranged, 2.5 * s) - wanted), 1e-13);
    assert_below(cabs(blimp_analog_terms_at(&arranged, 2.5 * s) - wanted), 1e-13);
  }
}

static void an_expansion_is_judged_against_the_peak_even_of_a_sharp_resonance(void **state) {
  (void)state;
  blimp_polynomial top, bottom;
  assert_true(blimp_polynomial_from((double[]){1e9}, 1, &top));
  assert_true(blimp_polynomial_from((double[]){1, 2, 1e8 + 1}, 3, &bottom));
  blimp_analog system;
  const double complex poles[] = {-1 + 1e4 * I, -1 - 1e4 * I};
  assert_true(blimp_analog_from_roots(&system, NULL, 0, poles, 2, 1e9));
  system.direct = 5e4 * 1e-9; /* the peak is 5e4, and the gain at 0 Hz is 10 */
  assert_true(blimp_check_expansion(&system, &top, &bottom));
  system.direct = 5e4 * 3e-6;
  assert_false(blimp_check_expansion(&system, &top, &bottom));
  assert_non_null(strstr(blimp_error(), "relative error 3e-06"));
}

static void resonances_are_those_of_the_system_and_of_its_sections(void **state) {
  (void)state;
  const double complex poles[] = {-5, blimp_complex(-9, 2 * BLIMP_PI * 30000),
                                  blimp_complex(-9, -2 * BLIMP_PI * 30000)};
  blimp_analog system;
  assert_true(blimp_analog_from_roots(&system, NULL, 0, poles, 3, 1));
  static blimp_design design = {.count = 2, .sections = {{.a1 = -1, .a2 = 0.2}}};
  design.sections[1] = (blimp_section){.a1 = -2 * 0.9 * cos(2 * BLIMP_PI * 0.3), .a2 = 0.81};
  double found[4];
  assert_int_equal(blimp_list_resonances(&system, &design, 1000, found, 4), 2);
  assert_below(largest_difference(found, (double[]){30000, 300}, 2), 1e-9);
}

static void the_fit_looks_at_chebyshev_nodes_and_evenly_above_the_band(void **state) {
  (void)state;
  enum { ABOVE = 8, NODES = BLIMP_FIT_POINTS - ABOVE - 1 };
  const double *angles = blimp_fir_fit_get()->angles, edge = 2 * BLIMP_PI * BLIMP_BAND;
  for (size_t k = 1; k <= NODES; k++) {
    double x = sin(angles[k] / 2) / sin(edge / 2);
    assert_below(angles[k - 1], angles[k]);
    assert_below(fabs(cos(2 * NODES * acos(x))), 1e-9);
  }
  for (size_t k = 0; k < ABOVE; k++) {
    double share = (angles[1 + NODES + k] - edge) / (BLIMP_PI - edge);
    assert_below(fabs(share * ABOVE - (double)k - 0.5), 1e-12);
  }
}

/* What a least-squares fit leaves is orthogonal, under its weights, to each tap's response. */
static void the_fit_is_the_least_squares_one_with_more_weight_low_down(void **state) {
  (void)state;
  const blimp_fir_fit *fit = blimp_fir_fit_get();
  blimp_fit_spectrum target;
  fill_random(target.re, BLIMP_FIT_POINTS, 1);
  fill_random(target.im, BLIMP_FIT_POINTS, 2);
  double taps[BLIMP_FIT_TAPS] = {0}, slopes[BLIMP_FIT_TAPS] = {0}, size = 0;
  blimp_fir_fit_add(fit, &target, taps);
  for (size_t k = 0; k < BLIMP_FIT_POINTS; k++) {
    double turns = fit->angles[k] / (2 * BLIMP_PI);
    double weight = turns > BLIMP_BAND ? 2e-3 : fmin(1 + pow(0.15 / turns, 3), 1e6);
    double complex left = blimp_complex(target.re[k], target.im[k]), each[BLIMP_FIT_TAPS];
    for (int n = 0; n < BLIMP_FIT_TAPS; n++) {
      each[n] = cexp(blimp_complex(0, fit->angles[k] * (BLIMP_FIT_LATENCY - n)));
      left -= taps[n] * each[n];
    }
    for (size_t n = 0; n < BLIMP_FIT_TAPS; n++)
      slopes[n] += weight * weight * creal(left * conj(each[n]));
    size += weight * weight * cabs(left);
  }
  for (size_t n = 0; n < BLIMP_FIT_TAPS; n++) assert_below(fabs(slopes[n]) / size, 1e-7);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(roots_take_the_places_of_the_nearest_before_them),
      cmocka_unit_test(a_transposed_system_answers_alike_at_transposed_frequencies),
      cmocka_unit_test(an_expansion_is_judged_against_the_peak_even_of_a_sharp_resonance),
      cmocka_unit_test(resonances_are_those_of_the_system_and_of_its_sections),
      cmocka_unit_test(the_fit_looks_at_chebyshev_nodes_and_evenly_above_the_band),
      cmocka_unit_test(the_fit_is_the_least_squares_one_with_more_weight_low_down)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
