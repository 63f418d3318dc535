#include <float.h>
#include <sndfile.h>
#include <stdatomic.h>

#include "core/threads.h"
#include "filter/filter.h"
#include "io/sound_format.h"
#include "support/testing.h"

static void denormals_are_flushed_only_while_running(void **state) {
  (void)state;
#if !defined(__SSE2__) && !defined(__aarch64__)
  skip();
#endif
  blimp_design halving = {.count = 1, .sections = {{.b0 = 1, .a1 = -0.5}}};
  blimp_processor *filter = blimp_filter_from_design(&halving, 48000);
  blimp_buffer *response = blimp_processor_impulse(filter, 1100, 0);
  assert_true(response->samples[0][1022] == 0x1p-1022);
  assert_true(response->samples[0][1023] == 0);
  volatile double smallest = 0x1p-1022;
  assert_true(smallest / 2 > 0);
  blimp_buffer_release(response);
  blimp_processor_release(filter);
}

static int container(uint64_t frames) {
  return blimp_choose_container(
             "long.wav", false,
             &(blimp_sound_info){
                 .channels = 2, .rate = 48000, .frames = frames, .format = BLIMP_FLOAT32}) &
         SF_FORMAT_TYPEMASK;
}

static void a_wav_past_4_gib_becomes_rf64(void **state) {
  (void)state;
  assert_int_equal(container(536000000), SF_FORMAT_WAV);
  assert_int_equal(container(536870912), SF_FORMAT_RF64);
  assert_int_equal(container(BLIMP_UNKNOWN_LENGTH), SF_FORMAT_RF64);
}

static void non_finite_samples_are_found_anywhere(void **state) {
  (void)state;
  enum { COUNT = 200 };
  double samples[COUNT];
  for (size_t n = 0; n < COUNT; n++) samples[n] = n % 2 ? DBL_MAX : -DBL_MAX;
  assert_int_equal(blimp_find_non_finite(samples, COUNT), COUNT);
  for (size_t n = 0; n < COUNT; n++) {
    samples[n] = (double[]){NAN, -NAN, INFINITY, -INFINITY}[n % 4];
    assert_int_equal(blimp_find_non_finite(samples, COUNT), n);
    samples[n] = 1;
  }
}

static pthread_t caller;

/* The calling thread's share ends once the helper has begun; the helper's, after 5 s. */
static bool wait_for_cancelling(void *helper_began, size_t index, size_t worker) {
  (void)index, (void)worker;
  bool is_helper = !pthread_equal(pthread_self(), caller);
  if (is_helper) atomic_store((atomic_bool *)helper_began, true);
  for (int step = 0; step < 5000 && (is_helper || !atomic_load((atomic_bool *)helper_began));
       step++) {
    if (is_helper && !blimp_keep_going()) return false;
    blimp_sleep(0.001);
  }
  return true;
}

static bool never(void *context) {
  (void)context;
  return false;
}

static void a_watcher_stops_a_helper_that_outlasts_the_calling_thread(void **state) {
  (void)state;
  caller = pthread_self();
  blimp_watcher usual = blimp_set_watcher((blimp_watcher){never, NULL});
  atomic_bool helper_began = false;
  bool finished = blimp_parallel_for(2, 2, wait_for_cancelling, &helper_began);
  blimp_set_watcher(usual);
  assert_false(finished);
  assert_int_equal(blimp_error_code(), BLIMP_INTERRUPTED);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_watcher_stops_a_helper_that_outlasts_the_calling_thread),
      cmocka_unit_test(denormals_are_flushed_only_while_running),
      cmocka_unit_test(non_finite_samples_are_found_anywhere),
      cmocka_unit_test(a_wav_past_4_gib_becomes_rf64)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
