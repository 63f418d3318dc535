#include "binaural/hrtf.h"

#include <string.h>

#include "core/error.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "math/fft.h"

void *blimp_hrtf_create(const blimp_hrtf_kind *kind, double rate) {
  blimp_arena arena = {0};
  blimp_hrtf *self = blimp_check_rate(rate) ? blimp_arena_alloc(&arena, 1, kind->size) : NULL;
  if (self) *self = (blimp_hrtf){.kind = kind, .rate = rate, .references = 1, .arena = arena};
  return self;
}

blimp_hrtf *blimp_hrtf_finish(blimp_hrtf *self) {
  if (!self->arena.failed) return self;
  blimp_hrtf_release(self);
  return NULL;
}

blimp_hrtf *blimp_hrtf_retain(blimp_hrtf *self) {
  self->references++;
  return self;
}

void blimp_hrtf_release(blimp_hrtf *self) {
  if (!self || --self->references) return;
  for (size_t order = 0; order <= BLIMP_MAX_BINAURAL_ORDER; order++)
    blimp_buffer_release(self->decoders[order]);
  blimp_arena_free(&self->arena);
}

static void release(void *self) {
  blimp_hrtf_release(self);
}

blimp_hrtf *blimp_hrtf_share(blimp_arena *arena, blimp_hrtf *self) {
  return blimp_arena_adopt(arena, blimp_hrtf_retain(self), release);
}

bool blimp_hrtf_check_free_field(const blimp_hrtf *self, const char *user) {
  const double noticeable = 0.01;
  if (!self->taps)
    return blimp_fail("%s needs an 'hrtf' from all round, not one of a few speakers", user);
  if (self->rest_share > noticeable)
    blimp_warn("this 'hrtf' holds a room, but %s takes only %.0f ms of it, and leaves out %.0f%% "
               "of its energy",
               user, 1000 * (double)self->taps / self->rate, 100 * self->rest_share);
  return true;
}

blimp_hrtf_designer blimp_hrtf_designer_create(blimp_arena *arena, const blimp_hrtf *hrtf) {
  return (blimp_hrtf_designer){
      .hrtf = hrtf,
      .workspace = hrtf->kind->create_workspace(hrtf, arena),
      .taps = blimp_arena_alloc(arena, BLIMP_EARS * hrtf->taps, sizeof(double))};
}

float complex *blimp_hrtf_spectra(blimp_arena *arena, const blimp_hrtf *self,
                                  const blimp_frame *head, size_t count, size_t size,
                                  size_t origin) {
  size_t bins = size / 2 + 1;
  blimp_hrtf_designer designer = blimp_hrtf_designer_create(arena, self);
  double complex *samples = blimp_arena_alloc(arena, size, sizeof *samples),
                 *both = blimp_arena_alloc(arena, size, sizeof *both);
  float complex *spectra = blimp_arena_alloc(arena, count * BLIMP_EARS * bins, sizeof *spectra);
  const blimp_fft *fft = blimp_fft_plan(size);
  for (size_t p = 0; !arena->failed && p < count; p++) {
    arena->failed = !fft || !blimp_keep_going();
    if (arena->failed) break;
    const double *taps = blimp_hrtf_design(
        &designer, blimp_in_frame(head, blimp_spiral_point(p, count)), designer.taps);
    memset(samples, 0, size * sizeof *samples);
    for (size_t n = 0; n < self->taps; n++)
      samples[(n - origin) & (size - 1)] += blimp_complex(taps[n], taps[self->taps + n]);
    blimp_fft_run(fft, BLIMP_FORWARD, samples, both);
    float complex *left = spectra + p * BLIMP_EARS * bins, *right = left + bins;
    for (size_t k = 0; k < bins; k++) {
      left[k] = (float complex)blimp_real_part_spectrum(both, size, k);
      right[k] = (float complex)blimp_imaginary_part_spectrum(both, size, k);
    }
  }
  return arena->failed ? NULL : spectra;
}
