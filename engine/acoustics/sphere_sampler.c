#include "acoustics/sphere_sampler.h"

#include <string.h>

#include "core/failure.h"
#include "core/numbers.h"
#include "math/fft.h"
#include "math/kernel.h"
#include "simd/simd.h"

enum { LONGEST = 1 << 14, OVERSAMPLING = 8 };

static size_t response_length(const blimp_sphere *sphere, double rate, size_t width) {
  /* The slowest mode falls a neper in radius / c; a wider kernel's accuracy deserves more
   * of them. */
  double crossings = sphere->surface == BLIMP_OPEN ? 2 : fmax(10, 0.3 * (double)width);
  return width + 2 + (size_t)fmin(crossings * sphere->radius / sphere->c * rate, LONGEST);
}

static bool measure_kernel(blimp_sphere_sampler *self) {
  size_t size = OVERSAMPLING * self->fft->size;
  double complex *fine = blimp_alloc(size, sizeof *fine);
  for (size_t n = 0; fine && n < OVERSAMPLING * self->width / 2; n++)
    fine[n] = fine[(size - n) % size] = blimp_windowed_sinc((double)n / OVERSAMPLING, self->width);
  bool ok = fine && blimp_dft(fine, size, BLIMP_FORWARD);
  /* Doubled for the negative frequencies, and scaled for the inverse transform. */
  for (size_t k = 0; ok && k < self->bins; k++)
    self->kernel[k] = (k ? 2 : 1) * creal(fine[k]) / (double)size;
  blimp_free(fine);
  return ok;
}

static void release_modes(void *self) {
  blimp_free(((blimp_sphere_sampler *)self)->modes);
}

blimp_sphere_sampler *blimp_sphere_sampler_create(blimp_arena *arena, const blimp_sphere *sphere,
                                                  double rate, size_t width) {
  size_t length = response_length(sphere, rate, width),
         size = blimp_power_of_two(length + length / 4);
  if (!blimp_check_sinc_width(width)) arena->failed = true;
  if (length > LONGEST)
    blimp_arena_fail_as(arena, BLIMP_PAST_LIMIT,
                        "a radius of %g m at %g Hz passes the limit of %d taps", sphere->radius,
                        rate, LONGEST);
  blimp_sphere_sampler *self = blimp_arena_alloc(arena, 1, sizeof *self);
  if (!self) return NULL;
  /* A narrow kernel's spectrum reaches further. */
  size_t bins = width >= 32 ? size * 3 / 4 : 2 * size;
  *self = (blimp_sphere_sampler){.sphere = *sphere,
                                 .rate = rate,
                                 .width = width,
                                 .length = length,
                                 .bins = bins,
                                 .fft = blimp_fft_plan(size),
                                 .kernel = blimp_arena_alloc(arena, bins, sizeof(double)),
                                 .sum = blimp_arena_alloc(arena, bins, sizeof(double complex)),
                                 .shift = blimp_arena_alloc(arena, bins, sizeof(double complex)),
                                 .folded = blimp_arena_alloc(arena, size, sizeof(double complex)),
                                 .samples = blimp_arena_alloc(arena, size, sizeof(double complex)),
                                 .shifted_by = NAN};
  return blimp_arena_adopt(arena, self->fft && !arena->failed && measure_kernel(self) ? self : NULL,
                           release_modes);
}

bool blimp_sphere_sampler_load(blimp_sphere_sampler *self, double nearness, size_t order) {
  if (order > BLIMP_MAX_SPHERE_ORDER)
    return blimp_fail_as(BLIMP_PAST_LIMIT, "order %zu passes the limit of %d", order,
                         BLIMP_MAX_SPHERE_ORDER);
  if (self->modes && nearness == self->nearness && order == self->order) return true;
  if (!self->modes || order >= self->capacity) {
    double complex *larger = blimp_alloc((order + 1) * self->bins, sizeof *larger);
    if (!larger) return false;
    blimp_free(self->modes);
    self->modes = larger;
    self->capacity = order + 1;
  }
  self->nearness = nearness;
  self->order = order;
  blimp_modes_across(&self->sphere, nearness, self->rate / (double)self->fft->size, self->bins,
                     order, self->modes);
  for (size_t n = 0; n <= order; n++)
    for (size_t k = 0; k < self->bins; k++) self->modes[n * self->bins + k] *= self->kernel[k];
  return true;
}

void blimp_sphere_sampler_render(blimp_sphere_sampler *self, const double *weights, size_t first,
                                 size_t count, double delay, double *taps) {
  size_t size = self->fft->size, bins = self->bins;
  for (size_t k = 0; delay != self->shifted_by && k < bins; k++)
    self->shift[k] = blimp_phasor(-(double)k * ((double)self->width / 2 + delay) / (double)size);
  self->shifted_by = delay;
  memset(self->sum, 0, bins * sizeof *self->sum);
  for (size_t i = 0; i < count; i++)
    blimp_simd()->fir((double *)self->sum, (const double *)(self->modes + (first + i) * bins),
                      &weights[i], 1, 2 * bins);
  memset(self->folded, 0, size * sizeof *self->folded);
  for (size_t k = 0; k < bins; k++) self->folded[k & (size - 1)] += self->sum[k] * self->shift[k];
  blimp_fft_run(self->fft, BLIMP_INVERSE, self->folded, self->samples);
  for (size_t n = 0; n < self->length; n++)
    taps[n] = (double)n > delay ? creal(self->samples[n]) : 0;
}
