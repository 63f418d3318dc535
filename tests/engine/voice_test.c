/* What a filter's sections keep when their coefficients change. */
#include "filter/voice.h"

#include "core/numbers.h"
#include "support/testing.h"

enum { CHANGE = 50, FRAMES = 100 };

static double input[FRAMES], wanted[FRAMES];

/* Runs one section until CHANGE, and then another that takes over from it. */
static double error_across(blimp_section before, blimp_section after, bool in_series,
                           blimp_carry carry) {
  static blimp_voice voices[2];
  static blimp_design design;
  double output[FRAMES];
  for (size_t v = 0; v < 2; v++) {
    design = (blimp_design){.count = in_series ? 2 : 1, .sections = {v ? after : before, {1}}};
    design.sections[0].feeds_next = in_series;
    blimp_voice_load(&voices[v], &design);
    if (v) blimp_voice_take_over(&voices[1], &voices[0], carry);
    blimp_voice_run(&voices[v], blimp_simd(), input + v * CHANGE, output + v * CHANGE, CHANGE);
  }
  return largest_difference(wanted, output, FRAMES);
}

/* The bilinear transform of 1 / (s^2 + damping s + 1), with g = tan(pi frequency / rate). */
static blimp_section lowpass(double g, double damping) {
  double a0 = 1 + damping * g + g * g, b0 = g * g / a0;
  return (blimp_section){b0, 2 * b0, b0, 2 * (g * g - 1) / a0, (1 - damping * g + g * g) / a0};
}

/* Zavalishin, The Art of VA Filter Design, section 4.4. */
static void it_goes_on_as_a_state_variable_filter_would(void **state) {
  (void)state;
  const double gains[] = {0.6, 0.05}, dampings[] = {0.3, 2.5};
  fill_random(input, FRAMES, 1);
  double first = 0, second = 0;
  for (size_t n = 0; n < FRAMES; n++) {
    double g = gains[n / CHANGE], damping = dampings[n / CHANGE];
    double high = (input[n] - (damping + g) * first - second) / (1 + damping * g + g * g);
    double band = g * high + first;
    wanted[n] = g * band + second;
    first = band + g * high, second = wanted[n] + g * band;
  }
  for (int in_series = 0; in_series < 2; in_series++)
    assert_below(error_across(lowpass(gains[0], dampings[0]), lowpass(gains[1], dampings[1]),
                              in_series, BLIMP_CARRY_STATE),
                 1e-12);
}

static void one_pole_keeps_its_integrator(void **state) {
  (void)state;
  const double gains[] = {0.6, 0.05};
  blimp_section sections[2];
  fill_random(input, FRAMES, 2);
  double integrator = 0;
  for (size_t n = 0; n < FRAMES; n++) {
    double g = gains[n / CHANGE], step = g * (input[n] - integrator) / (1 + g);
    wanted[n] = integrator + step;
    integrator += 2 * step;
    sections[n / CHANGE] = (blimp_section){g / (1 + g), g / (1 + g), 0, (g - 1) / (1 + g)};
  }
  assert_below(error_across(sections[0], sections[1], false, BLIMP_CARRY_STATE), 1e-12);
}

/* Its impulse response is the real part of weight pole^n. */
static blimp_section mode(double complex weight, double complex pole) {
  if (cimag(pole) == 0) return (blimp_section){.b0 = creal(weight), .a1 = -creal(pole)};
  return (blimp_section){creal(weight), -creal(weight * conj(pole)), 0, -2 * creal(pole),
                         creal(pole * conj(pole))};
}

static void a_mode_rings_on_with_its_amplitude_and_phase(void **state) {
  (void)state;
  const double complex weights[] = {2 - 3 * I, -0.5 + 1 * I};
  const double complex exponents[][2] = {
      {-0.01 + 0.3 * I, -0.03 + 2.1 * I}, {-1e-4 + 5e-4 * I, -2e-4 + 1e-3 * I}, {-0.02, -0.05}};
  fill_random(input, FRAMES, 3);
  for (size_t i = 0; i < sizeof exponents / sizeof *exponents; i++) {
    double complex poles[] = {cexp(exponents[i][0]), cexp(exponents[i][1])}, amplitude = 0;
    for (size_t n = 0; n < FRAMES; n++) {
      amplitude = amplitude * poles[n / CHANGE] + weights[n / CHANGE] * input[n];
      wanted[n] = creal(amplitude);
    }
    assert_below(error_across(mode(weights[0], poles[0]), mode(weights[1], poles[1]), false,
                              BLIMP_CARRY_RINGING),
                 1e-7);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(it_goes_on_as_a_state_variable_filter_would),
      cmocka_unit_test(one_pole_keeps_its_integrator),
      cmocka_unit_test(a_mode_rings_on_with_its_amplitude_and_phase)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
