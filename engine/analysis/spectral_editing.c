#include <string.h>

#include "analysis/editing.h"
#include "analysis/transform.h"
#include "core/error.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "math/block_transform.h"
#include "math/fft.h"

/* Frees the scratch memory, and gives the result unless something has failed. */
static blimp_buffer *finish(blimp_buffer *result, blimp_arena *scratch, bool ok) {
  blimp_arena_free(scratch);
  if (!ok) blimp_buffer_release(result);
  return ok ? result : NULL;
}

/* ---- Level ---- */

/* The top of the parabola through the gains at `turns` and a `step` to either side of it. */
static double gain_at_top(const double *x, size_t frames, double turns, double step, double gain) {
  double below = cabs(blimp_dtft(x, frames, turns - step, 0)),
         above = cabs(blimp_dtft(x, frames, turns + step, 0));
  double curvature = below - 2 * gain + above;
  if (!(curvature < 0)) return fmax(below, above);
  return fmax(gain, cabs(blimp_dtft(x, frames, turns + step * (below - above) / curvature / 2, 0)));
}

/* A peak between two bins is less than 1 dB above them, so only the highest few are looked into. */
static double refined_gain(const blimp_block_transform *transform, double *gains, const double *x,
                           size_t frames) {
  enum { CANDIDATES = 6 };
  size_t bins = transform->roots.size, highest[CANDIDATES + 1] = {0}, count = 0;
  for (size_t k = 0; k < bins; k++) {
    size_t place = count;
    for (; place > 0 && gains[k] > gains[highest[place - 1]]; place--)
      highest[place] = highest[place - 1];
    highest[place] = k;
    count = blimp_min(count + 1, CANDIDATES);
  }
  double largest = 0;
  for (size_t i = 0; i < count && gains[highest[i]] > 0.89 * largest; i++) {
    double turns = blimp_block_transform_turns(transform, highest[i]);
    largest = fmax(largest, gain_at_top(x, frames, turns, 0.25 / (double)bins, gains[highest[i]]));
  }
  return largest;
}

static bool find_largest_gain(const blimp_buffer *response, double *largest) {
  enum { LEAST_BINS = 1 << 14 };
  size_t frames = response->frames, bins = blimp_power_of_two(blimp_max(frames, LEAST_BINS));
  blimp_arena scratch = {0};
  blimp_block_transform transform =
      blimp_block_transform_create(&scratch, bins, blimp_simd()->double_spectra);
  double *padded = blimp_arena_alloc(&scratch, 2 * bins, sizeof *padded),
         *spectrum = blimp_arena_alloc(&scratch, 2 * bins, sizeof *spectrum);
  bool ok = !scratch.failed;
  *largest = 0;
  for (size_t c = 0; ok && c < response->channels; c++) {
    memset(padded, 0, bins * sizeof *padded);
    memcpy(padded, response->samples[c], frames * sizeof *padded);
    transform.kernels->forward(spectrum, padded, padded + bins, &transform.roots);
    double *gains = memset(padded, 0, bins * sizeof *padded);
    blimp_block_transform_add_magnitudes(&transform, spectrum, gains);
    *largest = fmax(*largest, refined_gain(&transform, gains, response->samples[c], frames));
    ok = blimp_keep_going();
  }
  blimp_arena_free(&scratch);
  return ok;
}

blimp_buffer *blimp_buffer_normalize(const blimp_buffer *source, blimp_level_measure by,
                                     double level) {
  double peak = blimp_buffer_peak(source, 0, source->channels);
  if (peak == 0) return blimp_fail_null("the response is silent, so it cannot be normalized");
  blimp_buffer *result = blimp_buffer_slice(source, 0, source->frames);
  if (!result) return NULL;
  /* A peak of 1 comes first, so that no square overflows or vanishes. */
  for (size_t c = 0; c < source->channels; c++)
    for (size_t n = 0; n < source->frames; n++)
      result->samples[c][n] = source->samples[c][n] / peak;
  double found = 1;
  for (size_t c = 0; by == BLIMP_BY_ENERGY && c < result->channels; c++)
    found = fmax(found, blimp_buffer_rms(result, c, 1) * sqrt((double)result->frames));
  if (by == BLIMP_BY_GAIN && !find_largest_gain(result, &found)) {
    blimp_buffer_release(result);
    return NULL;
  }
  blimp_buffer_scale(result, level / found);
  return result;
}

/* ---- Minimum phase, by folding the cepstrum (Oppenheim and Schafer, chapter 13). Each step takes
 * two real signals, as the real and imaginary parts of `size` complex numbers. ---- */

static void take_log_magnitudes(double complex *both, size_t size) {
  const double faintest = 1e-24; /* of a power, where the largest sample is 1 */
  for (size_t k = 0; 2 * k <= size; k++) {
    double first = blimp_power_of(blimp_real_part_spectrum(both, size, k)),
           second = blimp_power_of(blimp_imaginary_part_spectrum(both, size, k));
    both[k] = both[(size - k) % size] =
        blimp_complex(log(first + faintest) / 2, log(second + faintest) / 2);
  }
}

static void fold_cepstra(double complex *both, size_t size) {
  for (size_t n = 0; n < size; n++) {
    double copies = n == 0 || 2 * n == size ? 1 : 2;
    both[n] *= 2 * n > size ? 0 : copies / (double)size;
  }
}

static void take_exponentials(double complex *both, size_t size) {
  for (size_t k = 0; 2 * k <= size; k++) {
    double complex first = cexp(blimp_real_part_spectrum(both, size, k)),
                   second = cexp(blimp_imaginary_part_spectrum(both, size, k));
    both[k] = blimp_complex(creal(first) - cimag(second), cimag(first) + creal(second));
    both[(size - k) % size] =
        blimp_complex(creal(first) + cimag(second), creal(second) - cimag(first));
  }
}

static bool transform(double complex *both, size_t size, blimp_direction direction) {
  return blimp_keep_going() && blimp_dft(both, size, direction);
}

/* In place. The two channels may be the same one. */
static bool minimize_pair(blimp_buffer *buffer, size_t first, size_t second, double complex *both,
                          size_t size) {
  double *x = buffer->samples[first], *y = buffer->samples[second];
  double x_peak = blimp_buffer_peak(buffer, first, 1),
         y_peak = blimp_buffer_peak(buffer, second, 1);
  memset(both, 0, size * sizeof *both);
  for (size_t n = 0; n < buffer->frames; n++)
    both[n] = blimp_complex(x_peak > 0 ? x[n] / x_peak : 0, y_peak > 0 ? y[n] / y_peak : 0);
  if (!transform(both, size, BLIMP_FORWARD)) return false;
  take_log_magnitudes(both, size);
  if (!transform(both, size, BLIMP_INVERSE)) return false;
  fold_cepstra(both, size);
  if (!transform(both, size, BLIMP_FORWARD)) return false;
  take_exponentials(both, size);
  if (!transform(both, size, BLIMP_INVERSE)) return false;
  for (size_t n = 0; n < buffer->frames; n++) {
    x[n] = creal(both[n]) / (double)size * x_peak;
    y[n] = cimag(both[n]) / (double)size * y_peak;
  }
  return true;
}

blimp_buffer *blimp_buffer_minimum_phase(const blimp_buffer *source) {
  /* Zeros on the unit circle, as in a stop band, make a long cepstrum, which must not wrap round.
   */
  enum { PADDING = 512, MOST_PADDED = 1 << 20 };
  size_t frames = source->frames, last = source->channels - 1;
  size_t size = blimp_power_of_two(blimp_max(2 * frames, blimp_min(PADDING * frames, MOST_PADDED)));
  blimp_arena scratch = {0};
  double complex *both = blimp_arena_alloc(&scratch, size, sizeof *both);
  blimp_buffer *result = both ? blimp_buffer_slice(source, 0, frames) : NULL;
  bool ok = result != NULL;
  for (size_t c = 0; ok && c <= last; c += 2)
    ok = minimize_pair(result, c, blimp_min(c + 1, last), both, size);
  return finish(result, &scratch, ok);
}

blimp_buffer *blimp_buffer_from_spectrum(const double complex *bins, size_t frames, double rate) {
  blimp_arena scratch = {0};
  double complex *all = blimp_arena_alloc(&scratch, frames, sizeof *all);
  blimp_buffer *result = all ? blimp_buffer_create(1, frames, rate) : NULL;
  for (size_t k = 0; result && k < frames; k++)
    all[k] = 2 * k <= frames ? bins[k] : conj(bins[frames - k]);
  bool ok = result && blimp_dft(all, frames, BLIMP_INVERSE);
  for (size_t n = 0; ok && n < frames; n++) result->samples[0][n] = creal(all[n]) / (double)frames;
  return finish(result, &scratch, ok);
}
