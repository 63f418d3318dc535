/* A bank of short FIRs, against direct convolution. */
#include "convolve/fir_bank.h"

#include "core/numbers.h"
#include "support/testing.h"

enum { FIRS = 3, LONGEST = 200, PAST = 1024, MOST_FRAMES = 3000, FIRST = 24 };

static double taps[FIRS * LONGEST], input[PAST + MOST_FRAMES];

/* It adds to what is there, from FIRST on, and reads no further back than it says. */
static void check_run(blimp_fir_bank *bank, size_t frames, uint64_t seed) {
  static double got[FIRS][FIRST + MOST_FRAMES], wanted[FIRST + MOST_FRAMES];
  fill_random(input, PAST + MOST_FRAMES, seed);
  for (size_t n = 0; n < PAST + MOST_FRAMES; n++)
    if (n + bank->reach < PAST || n >= PAST + frames) input[n] = NAN;
  for (size_t i = 0; i < FIRS; i++) fill_random(got[i], FIRST + MOST_FRAMES, i);
  blimp_fir_bank_run(bank, input + PAST, (double *[]){got[0], got[1], got[2]}, FIRST, frames);
  for (size_t i = 0; i < FIRS; i++) {
    fill_random(wanted, FIRST + MOST_FRAMES, i);
    for (size_t n = 0; n < frames; n++)
      for (size_t k = 0; k < bank->length; k++)
        wanted[FIRST + n] += taps[i * bank->length + k] * input[PAST + n - k];
    assert_below(largest_difference(wanted, got[i], FIRST + MOST_FRAMES), 1e-12);
  }
}

static void equals_direct_convolution_as_its_taps_change(void **state) {
  (void)state;
  static const size_t lengths[] = {1, 39, 40, 64, 65, 66, LONGEST};
  static const size_t runs[] = {1, 100, 512, 1003, MOST_FRAMES - 1};
  for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i++) {
    blimp_arena arena = {0};
    blimp_fir_bank bank = blimp_fir_bank_create(&arena, FIRS, lengths[i], MOST_FRAMES);
    for (size_t run = 0; run < sizeof runs / sizeof *runs; run++) {
      if (run % 3 == 0) {
        fill_random(taps, sizeof taps / sizeof *taps, run + 7);
        blimp_fir_bank_set(&bank, taps);
      }
      check_run(&bank, runs[run], run + 20);
    }
    blimp_arena_free(&arena);
  }
}

static void transforms_only_where_that_pays_and_wastes_little_on_overlap(void **state) {
  (void)state;
  blimp_arena arena = {0};
  assert_int_equal(blimp_fir_bank_create(&arena, 1, 16, 4096).hop, 0);
  for (size_t length = 64; length < 70; length++) {
    assert_int_equal(blimp_fir_bank_create(&arena, 1, length, 2 * length).hop, 0);
    blimp_fir_bank bank =
        blimp_fir_bank_create(&arena, 1, length, blimp_fir_bank_best_block(length));
    size_t valid = bank.reach - (length - 1);
    assert_int_equal(bank.hop, valid - valid % BLIMP_VECTOR_STEP);
    /* A few frames are convolved directly, and a quarter of a transform's worth is not. */
    blimp_fir_bank_set(&bank, taps);
    double out[MOST_FRAMES] = {0};
    fill_random(input, PAST + MOST_FRAMES, 1);
    blimp_fir_bank_run(&bank, input + PAST, (double *[]){out}, 0, 2 * BLIMP_VECTOR_STEP);
    assert_false(bank.transformed);
    blimp_fir_bank_run(&bank, input + PAST, (double *[]){out}, 0, bank.reach / 4);
    assert_true(bank.transformed);
  }
  blimp_arena_free(&arena);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(equals_direct_convolution_as_its_taps_change),
      cmocka_unit_test(transforms_only_where_that_pays_and_wastes_little_on_overlap)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
