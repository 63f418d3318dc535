#include "convolve/spectra.h"

#include "core/numbers.h"

/* How many of a partition's taps to take, or 0 if it is silent and can be skipped. */
static size_t sounding_taps(const blimp_level_plan *plan, const blimp_path *path, size_t age) {
  size_t start = plan->offset + age * plan->size;
  size_t end = blimp_min(start + plan->size, path->end);
  for (size_t n = blimp_max(start, path->first); n < end; n++)
    if (path->taps[n] != 0) return end - start;
  return 0;
}

/* Returns how many there are in all. */
static size_t allocate_terms(blimp_level_spectra *level, blimp_arena *arena,
                             const blimp_paths *paths) {
  size_t total = 0;
  for (const blimp_path *path = paths->paths; path < paths->paths + paths->count; path++)
    for (size_t age = 0; age < level->plan.count; age++) {
      if (!sounding_taps(&level->plan, path, age)) continue;
      level->most_terms = blimp_max(level->most_terms, ++level->terms[path->output].count);
      level->heard[path->input] = true;
      total++;
    }
  for (blimp_terms *terms = level->terms; terms < level->terms + paths->outputs; terms++) {
    terms->inputs = blimp_arena_alloc(arena, terms->count, sizeof *terms->inputs);
    terms->ages = blimp_arena_alloc(arena, terms->count, sizeof *terms->ages);
    terms->responses = blimp_arena_alloc(arena, terms->count, sizeof *terms->responses);
  }
  return total;
}

/* `space` has room for two blocks. */
static void fill_terms(blimp_level_spectra *level, const blimp_paths *paths, size_t output,
                       char *spectra, double *space) {
  blimp_terms *terms = &level->terms[output];
  size_t size = level->plan.size, filled = 0;
  for (size_t age = 0; age < level->plan.count; age++) {
    for (const blimp_path *path = paths->paths; path < paths->paths + paths->count; path++) {
      size_t taps = path->output == output ? sounding_taps(&level->plan, path, age) : 0;
      if (taps == 0) continue;
      blimp_block_transform_taps(&level->transform, path->taps + level->plan.offset + age * size,
                                 taps, space, spectra + filled * level->transform.bytes);
      terms->inputs[filled] = path->input;
      terms->ages[filled] = age;
      terms->responses[filled] = spectra + filled * level->transform.bytes;
      filled++;
    }
    if (age == 0) terms->leading = filled;
  }
}

static void transform_level(blimp_level_spectra *level, blimp_arena *arena,
                            const blimp_paths *paths, blimp_level_plan plan) {
  level->plan = plan;
  level->transform =
      blimp_block_transform_create(arena, plan.size, blimp_spectral_kernels_for(paths->precision));
  level->heard = blimp_arena_alloc(arena, paths->inputs, sizeof *level->heard);
  level->terms = blimp_arena_alloc(arena, paths->outputs, sizeof *level->terms);
  if (arena->failed) return;
  size_t total = allocate_terms(level, arena, paths);
  char *spectra = blimp_arena_alloc(arena, total, level->transform.bytes);
  double *space = spectra ? blimp_alloc(2 * plan.size, sizeof *space) : NULL;
  if (!space) arena->failed = true;
  for (size_t output = 0; space && output < paths->outputs; output++) {
    fill_terms(level, paths, output, spectra, space);
    spectra += level->terms[output].count * level->transform.bytes;
  }
  blimp_free(space);
}

static blimp_spectra *create(blimp_spectra **list, const blimp_paths *paths, size_t block) {
  blimp_arena arena = {0};
  blimp_spectra *self = blimp_arena_alloc(&arena, 1, sizeof *self);
  if (!self) return NULL;
  blimp_partition_plan plan = blimp_plan_partitions(paths, block);
  *self = (blimp_spectra){.inputs = paths->inputs,
                          .outputs = paths->outputs,
                          .block = block,
                          .count = plan.cost < blimp_direct_cost(paths) ? plan.count : 0,
                          .next = *list,
                          .link = list};
  for (size_t i = 0; i < self->count; i++)
    transform_level(&self->levels[i], &arena, paths, plan.levels[i]);
  if (arena.failed) {
    blimp_arena_free(&arena);
    return NULL;
  }
  self->arena = arena;
  if (self->next) self->next->link = &self->next;
  *list = self;
  return self;
}

static void release(void *spectra) {
  blimp_spectra *self = spectra;
  if (--self->users) return;
  *self->link = self->next;
  if (self->next) self->next->link = self->link;
  blimp_arena_free(&self->arena);
}

const blimp_spectra *blimp_spectra_use(blimp_arena *arena, blimp_spectra **list,
                                       const blimp_paths *paths, size_t block) {
  blimp_spectra *self = *list;
  while (self && self->block != block) self = self->next;
  if (!self) self = create(list, paths, block);
  if (self) self->users++;
  return blimp_arena_adopt(arena, self, release);
}
