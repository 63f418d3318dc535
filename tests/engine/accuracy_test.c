/* The search for a design's error, in a processor whose error is known. */
#include "graph/accuracy.h"

#include "support/testing.h"

/* Its model is 2 everywhere. On one path, between two frequencies, it gives 2.5. */
typedef struct {
  blimp_processor base;
  size_t input, output;
  blimp_range band;
} flawed;

static bool model(const blimp_processor *processor, const blimp_query *query,
                  double complex *result) {
  assert_true(query->input < processor->inputs && query->output < processor->outputs);
  for (size_t k = 0; k < query->count; k++) result[k] = 2;
  return true;
}

static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  const flawed *self = (const flawed *)processor;
  bool on_path = query->input == self->input && query->output == self->output;
  for (size_t k = 0; k < query->count; k++) {
    double frequency = query->frequencies[k];
    result[k] = on_path && frequency > self->band.low && frequency < self->band.high ? 2.5 : 2;
  }
  return true;
}

static const blimp_kind kind = {.name = "flawed", .size = sizeof(flawed), .response = response};

static flawed *create(size_t input, size_t output, blimp_range band) {
  flawed *self = blimp_processor_create(&kind, 3, 5, 48000);
  self->base.model = model;
  self->input = input, self->output = output, self->band = band;
  return self;
}

static void the_estimate_looks_at_every_one_of_a_few_paths(void **state) {
  (void)state;
  for (size_t path = 0; path < 15; path++) {
    flawed *self = create(path / 5, path % 5, (blimp_range){14000, 15500});
    blimp_accuracy accuracy = blimp_estimate_accuracy(&self->base);
    assert_true(accuracy.error.value == 0.5 && accuracy.peak == 2 && accuracy.local.value == 0.25);
    assert_in_range(accuracy.error.frequency, 14000, 15500);
    blimp_processor_release(&self->base);
  }
}

static void the_measurement_is_fine_at_both_ends_of_its_band_and_keeps_to_it(void **state) {
  (void)state;
  static const struct {
    blimp_range flaw;
    double error;
  } cases[] = {{{3050, 3070}, 0.5},
               {{8000, 8021}, 0.5},
               {{8970, 8991}, 0.5},
               {{0, 2999}, 0},
               {{9001, 24000}, 0}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    flawed *self = create(2, 3, cases[i].flaw);
    blimp_extreme error;
    double peak;
    assert_true(blimp_measure_error(&self->base, 3000, 9000, &error, &peak));
    assert_true(error.value == cases[i].error && peak == 2);
    blimp_processor_release(&self->base);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_estimate_looks_at_every_one_of_a_few_paths),
      cmocka_unit_test(the_measurement_is_fine_at_both_ends_of_its_band_and_keeps_to_it)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
