/* A poor plan gives the right sound, only slowly. So the model of costs is held to laws. */
#include "convolve/partition_plan.h"

#include "core/numbers.h"
#include "support/testing.h"

/* At this rate every level has time to spare, so only its cost decides. */
static const double UNHURRIED = 1;

enum { MOST_PATHS = 16 };

static blimp_path list[MOST_PATHS];

/* Valid until the next call. */
static blimp_paths paths_of(size_t count, size_t first, size_t end, double rate) {
  for (size_t i = 0; i < count; i++) list[i] = (blimp_path){.first = first, .end = end};
  return (blimp_paths){1, 1, count, end, list, BLIMP_SINGLE, rate};
}

static double cost_of(blimp_paths paths, size_t block) {
  return blimp_plan_partitions(&paths, block).cost;
}

static double direct_cost_of(blimp_paths paths) {
  return blimp_direct_cost(&paths);
}

static void plans_cover_every_tap_in_time_and_no_more(void **state) {
  (void)state;
  for (size_t length = 1; length < 30000000; length = length * 3 + 1)
    for (size_t block = 1; block <= 65536; block *= 4) {
      blimp_paths paths = paths_of(1, 0, length, 48000);
      blimp_partition_plan plan = blimp_plan_partitions(&paths, block);
      size_t covered = 0, first = plan.levels[0].size;
      assert_in_range(plan.count, 1, BLIMP_MAX_LEVELS);
      for (const blimp_level_plan *level = plan.levels; level < plan.levels + plan.count; level++) {
        assert_int_equal(level->offset, covered);
        covered += level->size * level->count;
        if (level == plan.levels) continue;
        assert_true(level->offset >= level->size + (level->steps - 1) * first);
        /* It takes all the time that it has. */
        assert_true(level->steps * first == level->size ||
                    level->offset < level->size + level->steps * first);
      }
      assert_in_range(covered, length, length + plan.levels[plan.count - 1].size - 1);
    }
}

static void a_level_begins_later_only_to_spread_its_work(void **state) {
  (void)state;
  for (int rate = 750; rate < 1000000; rate *= 4)
    for (size_t block = 16; block <= 1024; block *= 4) {
      blimp_paths paths = paths_of(1, 0, 500000, rate);
      blimp_partition_plan plan = blimp_plan_partitions(&paths, block);
      size_t first = plan.levels[0].size;
      double allowed_ns = 0.02 * 1e9 * (double)first / rate;
      assert_true(plan.count > 1);
      for (const blimp_level_plan *level = plan.levels + 1; level < plan.levels + plan.count;
           level++) {
        /* A sample takes 1 to 3 ns, and a little for each partition that the response may need.
         * A round has until its next block has filled. */
        double size = (double)level->size, steps = (double)level->steps;
        if (level->steps * first < level->size) assert_below(size / steps, allowed_ns);
        double most_ns = size * (3 + 0.25 * fmin(500000 / size, 64));
        double needed = fmin(floor(most_ns / allowed_ns) * (double)first, size - (double)first);
        assert_in_range(level->offset, level->size,
                        blimp_round_up(level->size + (size_t)needed, level[-1].size) +
                            (needed > 0 ? level[-1].size : 0));
      }
    }
}

static void cost_grows_with_the_logarithm_of_the_length(void **state) {
  (void)state;
  for (size_t block = 64; block <= 4096; block *= 8) {
    double before = cost_of(paths_of(1, 0, block, UNHURRIED), block);
    assert_below(1, before);
    assert_below(before, 3);
    for (size_t length = 2 * block; length <= 256 * block; length *= 2) {
      double cost = cost_of(paths_of(1, 0, length, UNHURRIED), block);
      assert_below(before, cost);
      assert_below(cost, before + 4);
      before = cost;
    }
  }
}

static void a_larger_block_costs_less_and_an_odd_one_more(void **state) {
  (void)state;
  blimp_paths paths = paths_of(1, 0, 20000, UNHURRIED);
  for (size_t block = 1; block < 4096; block *= 2)
    assert_below(cost_of(paths, 2 * block), cost_of(paths, block));
  for (size_t block = 64; block <= 4096; block *= 4) {
    assert_below(cost_of(paths, block), cost_of(paths, block - 1));
    assert_below(cost_of(paths, block - 1), 2 * cost_of(paths, block));
  }
}

/* With one partition, the cost is a transform for each channel and a product for each path. */
static void channels_and_paths_add_up(void **state) {
  (void)state;
  double last_product = INFINITY;
  for (size_t size = 32; size <= 8192; size *= 4) {
    blimp_paths paths = paths_of(4, 0, size, UNHURRIED);
    double four = cost_of(paths, size);
    paths.inputs = 2;
    double transform = cost_of(paths, size) - four;
    paths.outputs = 3;
    assert_below(fabs(cost_of(paths, size) - four - 3 * transform), 1e-9);
    double product = cost_of(paths_of(5, 0, size, UNHURRIED), size) - four;
    assert_below(fabs(2 * transform + 4 * product - four), 1e-9);
    assert_below(fabs(cost_of(paths_of(8, size / 2, size, UNHURRIED), size) - four), 1e-9);
    /* A product has an overhead, which more bins share. */
    assert_below(0, product);
    assert_below(product, last_product);
    last_product = product;
    double weight = (double)blimp_transform_weight(size);
    assert_below(0.4 * transform / product, weight);
    assert_below(weight, transform / product);
  }
}

static void the_shortest_transforms_are_not_the_cheapest(void **state) {
  (void)state;
  size_t middling = blimp_transform_weight(128);
  assert_in_range(middling, 2, 8);
  assert_in_range(blimp_transform_weight(16), middling + 1, 2 * middling);
  assert_in_range(blimp_transform_weight(1 << 20), middling + 1, 3 * middling);
}

static void doubles_cost_twice_as_much_until_they_outgrow_the_cache(void **state) {
  (void)state;
  static const struct {
    size_t length;
    bool outgrown;
  } cases[] = {{1000, false}, {20000, false}, {50000, true}, {200000, false}, {1200000, true}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    blimp_paths paths = paths_of(1, 0, cases[i].length, UNHURRIED);
    double single = cost_of(paths, 1024);
    paths.precision = BLIMP_DOUBLE;
    double excess = cost_of(paths, 1024) / single - 2;
    assert_below(cases[i].outgrown ? 0.1 : -1e-9, excess);
    assert_below(excess, cases[i].outgrown ? 2 : 1e-9);
  }
}

static void direct_convolution_costs_by_the_tap_and_wins_only_when_short(void **state) {
  (void)state;
  double one = direct_cost_of(paths_of(1, 0, 1, 48000));
  double tap = direct_cost_of(paths_of(1, 0, 2, 48000)) - one;
  assert_below(0, tap);
  assert_below(tap, one);
  assert_below(fabs(direct_cost_of(paths_of(3, 500, 600, 48000)) - 3 * (one + 99 * tap)), 1e-9);
  for (size_t block = 64; block <= 4096; block *= 8) {
    blimp_paths paths = paths_of(1, 0, 16, 48000);
    assert_below(direct_cost_of(paths), cost_of(paths, block));
    paths = paths_of(1, 0, 512, 48000);
    assert_below(cost_of(paths, block), direct_cost_of(paths));
  }
}

static void the_best_block_is_the_least_that_is_nearly_as_cheap_as_any(void **state) {
  (void)state;
  blimp_paths paths = paths_of(1, 0, 4, 48000);
  assert_int_equal(blimp_best_block(&paths), 1024);
  for (size_t length = 20000; length < 1000000; length *= 5) {
    paths = paths_of(1, 0, length, 48000);
    size_t block = blimp_best_block(&paths);
    assert_below(cost_of(paths, block), 1.031 * cost_of(paths, 65536));
    assert_below(1.029 * cost_of(paths, 65536), cost_of(paths, block / 2));
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(plans_cover_every_tap_in_time_and_no_more),
      cmocka_unit_test(a_level_begins_later_only_to_spread_its_work),
      cmocka_unit_test(cost_grows_with_the_logarithm_of_the_length),
      cmocka_unit_test(a_larger_block_costs_less_and_an_odd_one_more),
      cmocka_unit_test(channels_and_paths_add_up),
      cmocka_unit_test(the_shortest_transforms_are_not_the_cheapest),
      cmocka_unit_test(doubles_cost_twice_as_much_until_they_outgrow_the_cache),
      cmocka_unit_test(direct_convolution_costs_by_the_tap_and_wins_only_when_short),
      cmocka_unit_test(the_best_block_is_the_least_that_is_nearly_as_cheap_as_any)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
