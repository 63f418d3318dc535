/* Division of spectra. It is exact, but raises whatever noise lies where the stimulus is weak; so
 * if there is noise, those frequencies are faded out. */
#include <stdlib.h>

#include "analysis/analysis.h"
#include "analysis/transform.h"
#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "math/fft.h"
#include "math/minimum_phase.h"

/* The stimulus's band is its strongest part that holds this share of the energy. Fading begins so
 * far below the band's weakest power. */
static const double BAND_SHARE = 0.99, WEAK = 0.1;

/* Of the power around a bin, below which its own is not believed. A noise has nulls all over, and a
 * sweep only at its ends. */
static const double EXACT_DEPTH = 1e-14, NOISE_DEPTH = 1e-4, SWEEP_DEPTH = 0.1;

/* Of the energy, before time zero: noise that is not worth a fade, and ringing that can be cut. */
static const double NEGLIGIBLE = 1e-7, HARMLESS = 1e-5;

typedef enum { EXACT, FADED, FADED_CAUSALLY } method;

typedef struct {
  size_t size;
  double rate;
  const double complex *played, *heard;
  double *around; /* the stimulus's mean power about each bin, up to half the rate */
  double weakest; /* of that, within its band */
  double depth;
  double complex *result;
} division;

static void smooth_powers(division *self, double *sums) {
  enum { LEAST_REACH = 16, SHARE = 200 };
  size_t half = self->size / 2;
  for (size_t k = half + 1; k-- > 0;) sums[k] = sums[k + 1] + blimp_power_of(self->played[k]);
  for (size_t k = 0; k <= half; k++) {
    size_t reach = LEAST_REACH + k / SHARE, first = k - blimp_min(k, reach),
           end = blimp_min(k + reach, half) + 1;
    self->around[k] = fmax(sums[first] - sums[end], 1e-15 * sums[0]) / (double)(end - first);
  }
}

static double energy_above(const division *self, double power) {
  double energy = 0;
  for (size_t k = 0; k <= self->size / 2; k++)
    energy += self->around[k] >= power ? self->around[k] : 0;
  return energy;
}

static void find_weakest(division *self) {
  double whole = energy_above(self, 0), low = 1e-15 * whole, high = whole;
  while (high > 1.1 * low) {
    double middle = sqrt(low) * sqrt(high);
    if (energy_above(self, middle) >= BAND_SHARE * whole)
      low = middle;
    else
      high = middle;
  }
  self->weakest = low;
}

static bool divide(const division *self, method how) {
  size_t size = self->size;
  double complex *bins = self->result;
  for (size_t k = 0; k < size; k++) {
    double fade = self->around[blimp_min(k, size - k)] / (WEAK * self->weakest);
    bins[k] = how == EXACT || fade >= 1 ? 0 : log(fade);
  }
  if (how == FADED_CAUSALLY && !blimp_add_minimum_phase(bins, size)) return false;
  for (size_t k = 0; k < size; k++) {
    double least =
        (how == EXACT ? EXACT_DEPTH : self->depth) * self->around[blimp_min(k, size - k)];
    bins[k] = (bins[k] == 0 ? 1 : cexp(bins[k])) * self->heard[k] * conj(self->played[k]) /
              (fmax(blimp_power_of(self->played[k]), least) * (double)size);
  }
  return blimp_keep_going() && blimp_dft(bins, size, BLIMP_INVERSE);
}

static double energy_between(const division *self, size_t first, size_t end) {
  double energy = 0;
  for (size_t n = first; n < end; n++) energy += creal(self->result[n]) * creal(self->result[n]);
  return energy;
}

/* A fade of zero phase keeps the timing, but rings ahead of the response. If that would be cut off
 * at time zero, one of minimum phase keeps the magnitude. */
static bool find_response(const division *self, size_t recorded) {
  size_t size = self->size, moment = blimp_min((size_t)(0.01 * self->rate), (size - recorded) / 2);
  if (!divide(self, EXACT)) return false;
  if (energy_between(self, recorded, size) <= NEGLIGIBLE * energy_between(self, 0, size))
    return true;
  if (!divide(self, FADED)) return false;
  double ringing = energy_between(self, size - moment, size) -
                   2 * energy_between(self, size - 2 * moment, size - moment);
  return ringing <= HARMLESS * energy_between(self, 0, size) || divide(self, FADED_CAUSALLY);
}

/* The bin below which the stimulus has that share of its energy. */
static size_t quantile(const division *self, double share) {
  size_t bin = 0;
  for (double left = share * energy_above(self, 0); left > self->around[bin]; bin++)
    left -= self->around[bin];
  return blimp_max(bin, 1);
}

/* When the frequencies about a bin were played: their group delay. */
static double time_of(const division *self, size_t bin) {
  double complex step = 0;
  for (size_t k = bin - bin / 8; k <= bin + bin / 7 && k < self->size / 2; k++)
    step += self->played[k] * conj(self->played[k + 1]);
  double turns = carg(step) / (2 * BLIMP_PI);
  return (turns - floor(turns)) * (double)self->size / self->rate;
}

static double find_stretch(const division *self) {
  const size_t bins[] = {quantile(self, 0.4), quantile(self, 0.6), quantile(self, 0.8)};
  double stretches[2];
  for (size_t i = 0; i < 2; i++)
    stretches[i] = (time_of(self, bins[i + 1]) - time_of(self, bins[i])) /
                   log((double)bins[i + 1] / (double)bins[i]);
  bool is_steady = stretches[0] > 0 && fabs(stretches[1] / stretches[0] - 1) < 0.03;
  return is_steady ? (stretches[0] + stretches[1]) / 2 : 0;
}

bool blimp_deconvolve(const blimp_buffer *recording, const blimp_buffer *stimulus,
                      blimp_deconvolution *result) {
  *result = (blimp_deconvolution){0};
  if (recording->rate != stimulus->rate)
    return blimp_fail("the recording has a rate of %g Hz, but the stimulus %g Hz; resample one",
                      recording->rate, stimulus->rate);
  if (recording->frames + stimulus->frames > BLIMP_MAX_TAPS)
    return blimp_fail_as(BLIMP_PAST_LIMIT,
                         "the recording and the stimulus together pass the limit of %d samples",
                         BLIMP_MAX_TAPS);
  double peak = blimp_buffer_peak(stimulus, 0, 1);
  if (!(peak > 1e-30 && peak < 1e30)) return blimp_fail("the stimulus is silent, or out of range");
  blimp_arena scratch = {0};
  size_t size = blimp_power_of_two(recording->frames + stimulus->frames + 2);
  division self = {.size = size,
                   .rate = stimulus->rate,
                   .played = blimp_spectrum_of(&scratch, stimulus, size),
                   .heard = blimp_spectrum_of(&scratch, recording, size),
                   .around = blimp_arena_alloc(&scratch, size / 2 + 1, sizeof(double)),
                   .result = blimp_arena_alloc(&scratch, size, sizeof(double complex))};
  double *sums = blimp_arena_alloc(&scratch, size / 2 + 2, sizeof *sums);
  if (!scratch.failed) {
    smooth_powers(&self, sums);
    find_weakest(&self);
    size_t top = size / 2;
    while (top && self.around[top] < self.weakest / 2) top--;
    result->top = (double)top * self.rate / (double)size;
    result->stretch = find_stretch(&self);
    self.depth = result->stretch > 0 ? SWEEP_DEPTH : NOISE_DEPTH;
    if (find_response(&self, recording->frames))
      result->response = blimp_buffer_create(1, size, self.rate);
  }
  for (size_t n = 0; result->response && n < size; n++)
    result->response->samples[0][n] = creal(self.result[n]);
  blimp_arena_free(&scratch);
  return result->response != NULL;
}
