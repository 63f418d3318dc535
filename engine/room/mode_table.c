#include "room/mode_table.h"

#include <stdint.h>
#include <string.h>

#include "core/numbers.h"
#include "math/kernel.h"
#include "math/special.h"

enum { DIVISIONS = 16, DELAYS = DIVISIONS + 3 };

static double delay_of(size_t index) {
  return ((double)index - 1) / DIVISIONS;
}

static size_t slice_count(const blimp_mode_table *self) {
  return self->sampler ? 2 : 1;
}

static size_t slice_size(const blimp_mode_table *self) {
  return (self->order + 1) * self->length;
}

blimp_mode_table *blimp_mode_table_create(blimp_arena *arena, const blimp_sphere *sphere,
                                          double rate, size_t most_order) {
  blimp_mode_table *self = blimp_arena_alloc(arena, 1, sizeof *self);
  blimp_sphere_sampler *sampler =
      sphere ? blimp_sphere_sampler_create(arena, sphere, rate, BLIMP_SINC_WIDTH) : NULL;
  if (arena->failed) return NULL;
  size_t length =
      blimp_round_up(sampler ? sampler->length : BLIMP_SINC_WIDTH + 1, BLIMP_VECTOR_STEP);
  /* Nearness turns the top of the band by about k R / 2 radians, so this leaves an error near -95
   * dB. */
  double step =
      sphere ? 0.024 / fmax(4, 2 * BLIMP_PI * BLIMP_BAND * rate * sphere->radius / sphere->c) : 1;
  *self = (blimp_mode_table){.sampler = sampler,
                             .length = length,
                             .most_order = most_order,
                             .step = step,
                             .cell = SIZE_MAX,
                             .modes =
                                 blimp_arena_alloc(arena, (most_order + 1) * length, sizeof(float)),
                             .taps = blimp_arena_alloc(arena, length, sizeof(double))};
  self->table = blimp_arena_alloc(arena, DELAYS * slice_count(self) * (most_order + 1) * length,
                                  sizeof(float));
  if (arena->failed) return NULL;
  for (size_t i = 0; !sampler && i < DELAYS * length; i++)
    self->table[i] = (float)blimp_windowed_sinc(
        (double)(i % length) - BLIMP_SINC_WIDTH / 2.0 - delay_of(i / length), BLIMP_SINC_WIDTH);
  return self;
}

static void render_modes(blimp_mode_table *self, double delay, size_t order, float *rows) {
  for (size_t n = 0; n <= order; n++) {
    blimp_sphere_sampler_render(self->sampler, &(double){2 * (double)n + 1}, n, 1, delay,
                                self->taps);
    for (size_t i = 0; i < self->length; i++) rows[n * self->length + i] = (float)self->taps[i];
  }
}

bool blimp_mode_table_load(blimp_mode_table *self, size_t cell, size_t order) {
  if (cell == self->cell && order == self->order) return true;
  self->cell = cell;
  self->order = order;
  for (size_t slice = 0; slice < 2; slice++) {
    if (!blimp_sphere_sampler_load(self->sampler, (double)(cell + slice) * self->step, order))
      return false;
    for (size_t index = 0; index < DELAYS; index++)
      render_modes(self, delay_of(index), order,
                   self->table + (2 * index + slice) * slice_size(self));
  }
  return true;
}

blimp_rows blimp_mode_table_interpolate(blimp_mode_table *self, double nearness, double delay) {
  size_t index = blimp_min((size_t)(delay * DIVISIONS), DIVISIONS - 1), slices = slice_count(self),
         size = slice_size(self);
  double u = delay * DIVISIONS - (double)index,
         upper = self->sampler ? nearness / self->step - (double)self->cell : 0;
  double cubic[4];
  blimp_cubic_weights(u, cubic);
  float weights[8];
  for (size_t i = 0; i < 4; i++) {
    weights[slices * i + slices - 1] = (float)(cubic[i] * upper);
    weights[slices * i] = (float)(cubic[i] * (1 - upper));
  }
  memset(self->modes, 0, size * sizeof(float));
  blimp_simd()->combine((blimp_rows){self->modes, size, 1}, weights,
                        (blimp_rows){self->table + index * slices * size, size, 4 * slices}, size);
  return (blimp_rows){self->modes, self->length, self->order + 1};
}

blimp_rows blimp_mode_table_compute(blimp_mode_table *self, double nearness, double delay,
                                    size_t order) {
  if (!blimp_sphere_sampler_load(self->sampler, nearness, order)) return (blimp_rows){0};
  render_modes(self, delay, order, self->modes);
  return (blimp_rows){self->modes, self->length, order + 1};
}
