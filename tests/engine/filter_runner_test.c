/* What a running filter does between the calls of the controlling thread. */
#include "core/parameter.h"
#include "filter/filter.h"
#include "filter/runner.h"
#include "support/testing.h"

enum { BLOCK = 512 };

static double settled_gain(blimp_runner *runner) {
  double ones[BLOCK], output[BLOCK];
  for (size_t n = 0; n < BLOCK; n++) ones[n] = 1;
  blimp_runner_process(runner, (const double *[]){ones}, (double *[]){output}, BLOCK);
  return output[BLOCK - 1];
}

static void a_design_waits_for_the_parameters_that_belong_to_it(void **state) {
  (void)state;
  blimp_prototype lowpass = {.type = BLIMP_LOWPASS, .frequency = 5000, .q = 1};
  blimp_processor *processor = blimp_filter_from_prototype(
      &lowpass, &(blimp_filter_options){.method = BLIMP_BILINEAR, .rate = 48000, .quiet = true});
  blimp_runner *runner = blimp_runner_start(processor, (blimp_plan){.block = BLOCK});
  assert_below(fabs(settled_gain(runner) - 1), 1e-12);

  blimp_filter *filter = (blimp_filter *)processor;
  filter->design.sections[0] = (blimp_section){.b0 = 3};
  blimp_filter_post(filter, true);
  assert_below(fabs(settled_gain(runner) - 1), 1e-12);

  blimp_change same_q = {.index = BLIMP_TUNING_Q, .setting.value = 1};
  assert_true(blimp_parameters_set(processor, &same_q, 1));
  assert_below(fabs(settled_gain(runner) - 3), 1e-12);
  blimp_runner_stop(runner);
  blimp_processor_release(processor);
}

static void it_stops_following_its_parameters_once_they_rest(void **state) {
  (void)state;
  blimp_prototype shelf = {.type = BLIMP_LOWSHELF, .frequency = 5000, .q = 1};
  blimp_processor *processor = blimp_filter_from_prototype(
      &shelf, &(blimp_filter_options){.method = BLIMP_BILINEAR, .rate = 48000, .quiet = true});
  blimp_runner *runner = blimp_runner_start(processor, (blimp_plan){.block = BLOCK});
  settled_gain(runner);
  blimp_change louder = {.index = BLIMP_TUNING_DB, .setting.value = 20};
  assert_true(blimp_parameters_set(processor, &louder, 1));
  settled_gain(runner);
  assert_below(fabs(settled_gain(runner) - 10), 1e-12);
  assert_false(((blimp_filter_runner *)runner)->tuning);
  blimp_runner_stop(runner);
  blimp_processor_release(processor);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_design_waits_for_the_parameters_that_belong_to_it),
      cmocka_unit_test(it_stops_following_its_parameters_once_they_rest)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
