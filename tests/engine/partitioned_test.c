/* What the partitioned convolver does with its time, told by counting its kernels' calls. */
#include "convolve/partitioned.h"

#include "core/numbers.h"
#include "support/testing.h"

enum { TAPS = 20000, BLOCK = 32, FRAMES = 100000 };

/* Of the one level that is watched. */
static struct {
  blimp_spectral_kernels kernels;
  size_t transforms, bins;
} tally;

static void count_forward(void *z, const double *older, const double *newer,
                          const blimp_roots *roots) {
  tally.transforms++;
  blimp_simd()->double_spectra->forward(z, older, newer, roots);
}

static void count_inverse(void *z, const blimp_roots *roots) {
  tally.transforms++;
  blimp_simd()->double_spectra->inverse(z, roots);
}

static void count_multiply(void *sum, const void *const *x, const void *const *h, size_t terms,
                           size_t first, size_t count, bool adding) {
  tally.bins += terms * count;
  blimp_simd()->double_spectra->multiply(sum, x, h, terms, first, count, adding);
}

static double taps[TAPS], input[FRAMES], output[FRAMES];
static blimp_path path = {.end = TAPS, .taps = taps};
static const blimp_paths paths = {1, 1, 1, TAPS, &path, BLIMP_DOUBLE, 384000};

static int fill(void **state) {
  (void)state;
  fill_random(taps, TAPS, 1);
  fill_random(input, FRAMES, 2);
  return 0;
}

static blimp_partitioned *watch_level(blimp_arena *arena, const blimp_spectra *spectra,
                                      size_t level) {
  blimp_spectra watched = *spectra;
  tally.kernels = *blimp_simd()->double_spectra;
  tally.kernels.forward = count_forward;
  tally.kernels.inverse = count_inverse;
  tally.kernels.multiply = count_multiply;
  tally.transforms = tally.bins = 0;
  watched.levels[level].transform.kernels = &tally.kernels;
  return blimp_partitioned_create(arena, &watched);
}

static void run(blimp_partitioned *convolver, size_t first, size_t frames) {
  blimp_partitioned_run(convolver, (const double *[]){input + first}, (double *[]){output + first},
                        frames);
}

static void hear(blimp_partitioned *convolver, size_t frames, size_t at_once) {
  for (size_t at = 0, span; at < frames; at += span) {
    span = blimp_min(at_once, frames - at);
    blimp_partitioned_hear(convolver, (const double *[]){input + at}, span, frames - at - span);
  }
}

static double directly_at(size_t frame) {
  double sum = 0;
  for (size_t k = 0; k < TAPS && k <= frame; k++) sum += taps[k] * input[frame - k];
  return sum;
}

static void a_round_is_spread_evenly_over_its_blocks(void **state) {
  (void)state;
  blimp_arena arena = {0};
  blimp_spectra *list = NULL;
  const blimp_spectra *spectra = blimp_spectra_use(&arena, &list, &paths, BLOCK);
  assert_true(spectra->levels[spectra->count - 1].plan.steps > 8);
  for (size_t level = 1; level < spectra->count; level++) {
    blimp_level_plan plan = spectra->levels[level].plan;
    blimp_partitioned *convolver = watch_level(&arena, spectra, level);
    size_t weight = blimp_transform_weight(plan.size), total = 2 * weight + plan.count;
    run(convolver, 0, plan.size - BLOCK);
    for (size_t step = 1; step <= plan.size / BLOCK; step++) {
      run(convolver, plan.size + (step - 2) * BLOCK, BLOCK);
      size_t due = total * blimp_min(step, plan.steps) / plan.steps;
      /* It may be ahead by what it cannot divide: a transform, or four terms. */
      assert_in_range(tally.transforms * weight + tally.bins / plan.size, due,
                      due + blimp_max(weight, 4) - 1);
    }
    assert_int_equal(tally.transforms, 2);
    assert_int_equal(tally.bins, plan.count * plan.size);
  }
  blimp_arena_free(&arena);
}

static void a_block_in_parts_multiplies_its_older_partitions_once(void **state) {
  (void)state;
  blimp_arena arena = {0};
  blimp_spectra *list = NULL;
  const blimp_spectra *spectra = blimp_spectra_use(&arena, &list, &paths, BLOCK);
  size_t count = spectra->levels[0].plan.count;
  blimp_partitioned *convolver = watch_level(&arena, spectra, 0);
  for (size_t part = 0; part < 4; part++) run(convolver, part * BLOCK / 4, BLOCK / 4);
  assert_int_equal(tally.bins, (count - 1 + 4) * BLOCK);
  blimp_arena_free(&arena);
}

static void having_heard_it_answers_as_if_it_had_run(void **state) {
  (void)state;
  blimp_arena arena = {0};
  blimp_spectra *list = NULL;
  const blimp_spectra *spectra = blimp_spectra_use(&arena, &list, &paths, BLOCK);
  static const size_t lengths[] = {5, 4096, 32768, 32769, 32767, 40000, 45013, 49152 + BLOCK};
  for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i++) {
    blimp_partitioned *convolver = blimp_partitioned_create(&arena, spectra);
    hear(convolver, lengths[i], i % 3 ? 1000 : 37);
    run(convolver, lengths[i], TAPS);
    for (size_t n = 0; n < TAPS; n += 1 + n / 8)
      assert_below(fabs(output[lengths[i] + n] - directly_at(lengths[i] + n)), 1e-10);
  }
  blimp_arena_free(&arena);
}

static void hearing_does_only_the_work_that_bears_on_what_follows(void **state) {
  (void)state;
  blimp_arena arena = {0};
  blimp_spectra *list = NULL;
  const blimp_spectra *spectra = blimp_spectra_use(&arena, &list, &paths, BLOCK);
  for (size_t level = 0; level < spectra->count; level++) {
    blimp_level_plan plan = spectra->levels[level].plan;
    hear(watch_level(&arena, spectra, level), FRAMES, 4096);
    size_t rounds = plan.offset / plan.size + 1;
    assert_in_range(tally.transforms, plan.count, plan.count + 2 * rounds);
    assert_in_range(tally.bins, 0, rounds * plan.count * plan.size);
  }
  blimp_arena_free(&arena);
}

static void runners_of_one_block_share_spectra_until_the_last_ends(void **state) {
  (void)state;
  blimp_arena users[4] = {{0}};
  blimp_spectra *list = NULL;
  const blimp_spectra *small = blimp_spectra_use(&users[0], &list, &paths, 64);
  const blimp_spectra *large = blimp_spectra_use(&users[1], &list, &paths, 1024);
  assert_int_equal(small->levels[0].plan.size, 64);
  assert_int_equal(large->levels[0].plan.size, 1024);
  assert_ptr_equal(blimp_spectra_use(&users[2], &list, &paths, 64), small);
  blimp_arena_free(&users[0]);
  assert_ptr_equal(blimp_spectra_use(&users[3], &list, &paths, 64), small);
  for (size_t i = 1; i < 4; i++) {
    assert_non_null(list);
    blimp_arena_free(&users[i]);
  }
  assert_null(list);
}

static void silent_partitions_have_no_terms(void **state) {
  (void)state;
  static double ends[TAPS] = {[0] = 1, [TAPS / 2] = 1, [TAPS - 1] = 1};
  blimp_paths sparse = paths;
  sparse.paths = &(blimp_path){.end = TAPS, .taps = ends};
  blimp_arena arena = {0};
  blimp_spectra *list = NULL;
  const blimp_spectra *spectra = blimp_spectra_use(&arena, &list, &sparse, BLOCK);
  size_t terms = 0;
  for (size_t level = 0; level < spectra->count; level++)
    terms += spectra->levels[level].terms->count;
  assert_int_equal(terms, 3);
  blimp_arena_free(&arena);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_round_is_spread_evenly_over_its_blocks),
      cmocka_unit_test(a_block_in_parts_multiplies_its_older_partitions_once),
      cmocka_unit_test(having_heard_it_answers_as_if_it_had_run),
      cmocka_unit_test(hearing_does_only_the_work_that_bears_on_what_follows),
      cmocka_unit_test(runners_of_one_block_share_spectra_until_the_last_ends),
      cmocka_unit_test(silent_partitions_have_no_terms)};
  return cmocka_run_group_tests(tests, fill, NULL);
}
