/* A newcomer that warms up while the sound goes on. It drives the audio side itself, from within
 * its own runs, so that the race is the same every time. */
#include "graph/handover.h"

#include "graph/graph.h"
#include "support/testing.h"

enum { BLOCK = 64, TAIL = 1024, BEFORE = 4096, FRAMES = 16384, FADE = 240 };

static struct {
  blimp_handover *handover;
  size_t now, warmed, pace; /* while it warms, one block sounds for every `pace` that it runs */
  double output[FRAMES], expected_input;
} race;

/* The input is a clock. */
static void sound_a_block(void) {
  double clock[BLOCK];
  for (size_t n = 0; n < BLOCK; n++) clock[n] = (double)(race.now + n);
  assert_true(race.now < FRAMES);
  blimp_handover_run(race.handover, (const double *[]){clock}, (double *[]){race.output + race.now},
                     BLOCK);
  race.now += BLOCK;
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  (void)runner;
  for (size_t n = 0; n < frames; n++) {
    assert_true(in[0][n] == race.expected_input++);
    out[0][n] = 1;
  }
  if (race.pace && ++race.warmed % race.pace == 0) sound_a_block();
}

static size_t tail(const blimp_processor *processor) {
  (void)processor;
  return TAIL;
}

static const blimp_kind kind = {.name = "newcomer",
                                .size = sizeof(blimp_processor),
                                .runner_size = sizeof(blimp_runner),
                                .run = run,
                                .tail = tail};

/* From silence to 1. Returns the frames after the offer at which the fade begins and ends. */
static blimp_range hand_over(size_t pace) {
  blimp_arena arena = {0};
  blimp_processor *silence = blimp_processor_adopt(&arena, blimp_gain_create(0, 48000));
  blimp_processor *newcomer =
      blimp_processor_adopt(&arena, blimp_processor_create(&kind, 1, 1, 48000));
  race.handover = blimp_handover_create(&arena, silence, (blimp_plan){.block = BLOCK}, FRAMES);
  race.now = race.warmed = 0;
  while (race.now < BEFORE) sound_a_block();
  race.expected_input = BEFORE - TAIL;
  race.pace = pace;
  assert_true(blimp_handover_offer(race.handover, newcomer, FADE / 48000.0));
  race.pace = 0;
  size_t offered = race.now, first = offered, end = offered;
  while (race.now < FRAMES) sound_a_block();
  assert_true(race.expected_input == FRAMES);
  while (race.output[first] == 0) first++;
  while (race.output[end] != 1) end++;
  blimp_arena_free(&arena);
  return (blimp_range){(double)(first - offered), (double)(end + 1 - offered)};
}

static void a_quick_newcomer_catches_up_before_it_is_offered(void **state) {
  (void)state;
  blimp_range fade = hand_over(4);
  assert_int_equal(race.warmed, 16 + 4 + 1);
  assert_true(fade.low == 0 && fade.high == FADE);
}

static void a_slow_one_catches_up_as_the_sound_runs_and_still_fades(void **state) {
  (void)state;
  blimp_range fade = hand_over(1);
  assert_int_equal(race.warmed, TAIL / BLOCK);
  assert_in_range(fade.low, TAIL / 4, TAIL / 2);
  assert_true(fade.high - fade.low == FADE * 2.0 / 3);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_quick_newcomer_catches_up_before_it_is_offered),
      cmocka_unit_test(a_slow_one_catches_up_as_the_sound_runs_and_still_fades)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
