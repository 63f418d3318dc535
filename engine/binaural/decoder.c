/* Magnitude least squares (Schörkhuber, Zaunschirm and Höldrich 2018). Low frequencies fit the
 * responses themselves. Higher ones, whose phase a low order cannot follow and the ears do not use,
 * fit only the magnitudes, each with the phases that the bin below came out with. */
#include "acoustics/ambisonics.h"
#include "binaural/hrtf.h"
#include "convolve/convolver.h"
#include "core/error.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "math/fft.h"
#include "math/linear_algebra.h"

enum {
  POINTS = 640, /* spread evenly, so that they need no weights */
  MOST_CHANNELS = (BLIMP_MAX_BINAURAL_ORDER + 1) * (BLIMP_MAX_BINAURAL_ORDER + 1)
};

/* Up to which the phase is fitted: an order N holds a head's to about 600 N Hz. */
static const double HZ_AN_ORDER = 500, LEAST_CUTOFF = 750;

/* Of the filters' ringing before the responses begin. */
static const double LEAD_SECONDS = 0.0015;

typedef struct {
  size_t channels, size, bins, cutoff;
  double **harmonics;           /* [point][channel] */
  double **fit;                 /* [channel][point], their pseudo-inverse */
  const float complex *spectra; /* as blimp_hrtf_spectra gives them */
  double complex *filters;      /* [channel][size], the left ear's and i times the right's */
} decoding;

static size_t lead_of(const blimp_hrtf *hrtf) {
  return (size_t)(LEAD_SECONDS * hrtf->rate) + 1;
}

static void invert_harmonics(decoding *self, blimp_arena *arena, size_t order) {
  self->harmonics = blimp_arena_channels(arena, POINTS, self->channels);
  self->fit = blimp_arena_channels(arena, self->channels, POINTS);
  double *matrix = blimp_arena_alloc(arena, POINTS * self->channels, sizeof *matrix);
  for (size_t p = 0; !arena->failed && p < POINTS; p++) {
    blimp_spherical_harmonics(blimp_spiral_point(p, POINTS), order, self->harmonics[p]);
    for (size_t c = 0; c < self->channels; c++)
      matrix[p * self->channels + c] = self->harmonics[p][c];
  }
  blimp_svd svd = blimp_svd_create(arena, matrix, POINTS, self->channels);
  for (size_t c = 0; !arena->failed && c < self->channels; c++)
    for (size_t p = 0; p < POINTS; p++)
      for (size_t j = 0; j < self->channels; j++)
        self->fit[c][p] +=
            svd.v[c * self->channels + j] * svd.u[p * self->channels + j] / svd.singular[j];
}

static double complex measured(const decoding *self, size_t point, size_t ear, size_t bin) {
  return self->spectra[(point * BLIMP_EARS + ear) * self->bins + bin];
}

/* The mean turn from one bin to the next, by which the high frequencies arrive with the low. */
static double complex mean_step(const decoding *self) {
  double complex sum = 0;
  for (size_t i = 0; i < (size_t)POINTS * BLIMP_EARS; i++)
    for (size_t k = blimp_min(self->cutoff, self->bins - 1); k < self->bins; k++)
      sum += self->spectra[i * self->bins + k] * conjf(self->spectra[i * self->bins + k - 1]);
  return sum == 0 ? 1 : sum / cabs(sum);
}

static bool fit_ear(const decoding *self, size_t ear, double complex step) {
  const blimp_kernels *simd = blimp_simd();
  double targets[2][POINTS], gains[2][MOST_CHANNELS] = {0};
  for (size_t k = 0; k < self->bins; k++) {
    for (size_t p = 0; p < POINTS; p++) {
      double complex target = measured(self, p, ear, k);
      double re = simd->dot(self->harmonics[p], gains[0], self->channels),
             im = simd->dot(self->harmonics[p], gains[1], self->channels);
      double power = re * re + im * im;
      if (k >= self->cutoff && power > 0)
        target = blimp_complex(re, im) * step * sqrt(creal(target * conj(target)) / power);
      targets[0][p] = creal(target);
      targets[1][p] = cimag(target);
    }
    for (size_t c = 0; c < self->channels; c++) {
      for (size_t part = 0; part < 2; part++)
        gains[part][c] = simd->dot(self->fit[c], targets[part], POINTS);
      double complex gain = blimp_complex(gains[0][c], gains[1][c]), side = ear ? I : 1;
      double complex *filter = self->filters + c * self->size;
      bool is_real = k == 0 || 2 * k == self->size;
      filter[k] += side * (is_real ? creal(gain) : gain);
      if (!is_real) filter[self->size - k] += side * conj(gain);
    }
    if (!blimp_keep_going()) return false;
  }
  return true;
}

static bool write_filters(const decoding *self, const blimp_hrtf *hrtf, blimp_buffer *responses) {
  size_t lead = lead_of(hrtf), length = responses->frames - hrtf->first;
  for (size_t c = 0; c < self->channels; c++) {
    double complex *filter = self->filters + c * self->size;
    if (!blimp_dft(filter, self->size, BLIMP_INVERSE)) return false;
    for (size_t n = 0; n < length; n++) {
      double inside = (double)blimp_min(n + 1, length - n) / (double)lead;
      double complex tap = filter[(n - lead) & (self->size - 1)] * blimp_smooth_step(2 * inside);
      responses->samples[BLIMP_EARS * c][hrtf->first + n] = creal(tap) / (double)self->size;
      responses->samples[BLIMP_EARS * c + 1][hrtf->first + n] = cimag(tap) / (double)self->size;
    }
  }
  return true;
}

static blimp_buffer *design(const blimp_hrtf *hrtf, size_t order) {
  blimp_arena scratch = {0};
  size_t length = hrtf->taps + 2 * lead_of(hrtf), size = blimp_power_of_two(length);
  double cutoff = fmax(HZ_AN_ORDER * (double)order, LEAST_CUTOFF);
  blimp_frame ahead = blimp_frame_facing((blimp_bearing){0, 0}, 0);
  decoding self = {.channels = blimp_ambisonic_channels(order),
                   .size = size,
                   .bins = size / 2 + 1,
                   .cutoff = (size_t)ceil(cutoff / hrtf->rate * (double)size),
                   .spectra = blimp_hrtf_spectra(&scratch, hrtf, &ahead, POINTS, size, 0)};
  self.filters = blimp_arena_alloc(&scratch, self.channels * size, sizeof(double complex));
  invert_harmonics(&self, &scratch, order);
  blimp_buffer *responses = blimp_buffer_adopt(
      &scratch, blimp_buffer_create(BLIMP_EARS * self.channels, hrtf->first + length, hrtf->rate));
  double complex step = scratch.failed ? 1 : mean_step(&self);
  bool ok = !scratch.failed && fit_ear(&self, 0, step) && fit_ear(&self, 1, step) &&
            write_filters(&self, hrtf, responses);
  if (ok) blimp_buffer_retain(responses);
  blimp_arena_free(&scratch);
  return ok ? responses : NULL;
}

blimp_processor *blimp_binaural_decoder_create(blimp_hrtf *hrtf, size_t order) {
  if (order < 1 || order > BLIMP_MAX_BINAURAL_ORDER)
    return blimp_fail_null("'ambisonics' has an order of 1 to %d", BLIMP_MAX_BINAURAL_ORDER);
  if (!hrtf->decoders[order] && blimp_hrtf_check_free_field(hrtf, "'ambisonics'"))
    hrtf->decoders[order] = design(hrtf, order);
  if (!hrtf->decoders[order]) return NULL;
  blimp_convolver_options wiring = {.inputs = blimp_ambisonic_channels(order),
                                    .outputs = BLIMP_EARS,
                                    .precision = BLIMP_SINGLE,
                                    .latency = hrtf->latency + lead_of(hrtf)};
  blimp_processor *filters =
      blimp_convolver_wrap(blimp_buffer_retain(hrtf->decoders[order]), &wiring, "binaural");
  if (filters) filters->gives = BLIMP_STEREO;
  blimp_rotation_options turning = {
      .order = order, .inverse = true, .decoder = filters, .rate = hrtf->rate};
  blimp_processor *decoder = filters ? blimp_rotation_create(&turning) : NULL;
  blimp_processor_release(filters);
  return decoder;
}
