#include "convolve/partition_plan.h"

#include "core/numbers.h"

enum {
  LEAST_SIZE = BLIMP_LEAST_TRANSFORM,
  MOST_SIZE = 1 << 20,
  MOST_BLOCK = 1 << 16,
  MOST_BLOCKS_A_TRANSFORM = 256
};

/* The share of a block's duration that one level may take of any block. */
static const double LEVEL_SHARE = 0.02;

typedef struct {
  const blimp_paths *paths;
  double paths_per_tap; /* how many responses are sounding, on average */
  blimp_partition_plan trial, best;
} search;

static double precision_factor(const blimp_paths *paths) {
  return paths->precision == BLIMP_DOUBLE ? 2 : 1;
}

/* A sample, with its conversions and copies; between what AVX2 and AVX-512 take. */
static double transform_cost(size_t size) {
  return 8 / (double)size + 0.3 + 0.05 * log2((double)size);
}

/* A bin. Memory sets the pace, so it depends on where the spectra fit. */
static double product_cost(const search *s) {
  double bytes = 8 * precision_factor(s->paths) * (double)s->paths->length *
                 (s->paths_per_tap + (double)s->paths->inputs);
  return bytes < 1e6 ? 0.13 : bytes < 24e6 ? 0.2 : 0.43;
}

size_t blimp_transform_weight(size_t size) {
  return (size_t)(transform_cost(size) / 0.2);
}

static double level_cost(const search *s, size_t size, size_t count) {
  double transforms = (double)(s->paths->inputs + s->paths->outputs) * transform_cost(size);
  double products = s->paths_per_tap * (double)count * (product_cost(s) + 1 / (double)size);
  return precision_factor(s->paths) * (transforms + products);
}

/* The least offset at which a level of that size has time to spread its work. */
static size_t earliest_offset(const search *s, size_t size) {
  size_t first = s->trial.levels[0].size;
  size_t count = blimp_min((s->paths->length - 1) / size, 64); /* at most */
  double allowed = LEVEL_SHARE * 1e9 * (double)first / s->paths->rate;
  double steps = ceil((double)size * level_cost(s, size, count) / allowed);
  return size + (size_t)fmin((steps - 1) * (double)first, (double)(size - first));
}

/* Tries every way to cover the taps from `offset` on, beginning with a level of `size`. */
static void extend(search *s, size_t depth, size_t size, size_t offset, double cost) {
  size_t first = depth ? s->trial.levels[0].size : size;
  size_t steps = depth ? blimp_min(size, offset - size + first) / first : 1;
  size_t to_end = (s->paths->length - offset + size - 1) / size;
  blimp_level_plan *level = &s->trial.levels[depth];
  *level = (blimp_level_plan){.size = size, .offset = offset, .count = to_end, .steps = steps};
  s->trial.count = depth + 1;
  s->trial.cost = cost + level_cost(s, size, to_end);
  if (s->trial.cost < s->best.cost) s->best = s->trial;
  size_t most = blimp_min(MOST_SIZE, first * MOST_BLOCKS_A_TRANSFORM);
  for (size_t next = 2 * size;
       depth + 1 < BLIMP_MAX_LEVELS && next <= most && next < s->paths->length; next *= 2) {
    size_t start = blimp_max(earliest_offset(s, next), offset + 1);
    level->count = (start - offset + size - 1) / size;
    double so_far = cost + level_cost(s, size, level->count);
    if (level->count < to_end && so_far < s->best.cost)
      extend(s, depth + 1, next, offset + level->count * size, so_far);
  }
}

blimp_partition_plan blimp_plan_partitions(const blimp_paths *paths, size_t block) {
  search s = {.paths = paths, .best.cost = INFINITY};
  for (size_t i = 0; i < paths->count; i++)
    s.paths_per_tap +=
        (double)(paths->paths[i].end - paths->paths[i].first) / (double)paths->length;
  size_t largest = blimp_max(LEAST_SIZE, blimp_power_of_two(block));
  for (size_t size = largest; paths->count && size >= LEAST_SIZE; size /= 2) {
    /* A block that ends inside a partition has that partition transformed once more. */
    double repeats = block % size ? (double)size / (double)block : 0;
    extend(&s, 0, size, 0, repeats * level_cost(&s, size, 1));
  }
  return s.best;
}

double blimp_direct_cost(const blimp_paths *paths) {
  double cost = 0;
  for (size_t i = 0; i < paths->count; i++)
    cost += 0.2 + 0.02 * (double)(paths->paths[i].end - paths->paths[i].first);
  return cost;
}

size_t blimp_best_block(const blimp_paths *paths) {
  double least = fmin(blimp_plan_partitions(paths, MOST_BLOCK).cost, blimp_direct_cost(paths));
  size_t block = 1024;
  while (block < MOST_BLOCK &&
         fmin(blimp_plan_partitions(paths, block).cost, blimp_direct_cost(paths)) > 1.03 * least)
    block *= 2;
  return block;
}
