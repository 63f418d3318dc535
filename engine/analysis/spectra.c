#include "analysis/analysis.h"
#include "analysis/transform.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "math/fft.h"
#include "math/minimum_phase.h"

double complex *blimp_spectrum_of(blimp_arena *arena, const blimp_buffer *sound, size_t size) {
  double complex *bins = blimp_arena_alloc(arena, size, sizeof *bins);
  for (size_t n = 0; bins && n < sound->frames; n++) bins[n] = sound->samples[0][n];
  arena->failed = arena->failed || !blimp_keep_going() || !blimp_dft(bins, size, BLIMP_FORWARD);
  return arena->failed ? NULL : bins;
}

/* The integral of the power, straight between bins, from one place to another within two of them.
 */
static double area_within(const double complex *bins, size_t bin, double from, double to) {
  double low = blimp_power_of(bins[bin]), high = blimp_power_of(bins[bin + 1]);
  return (to - from) * (low + ((from + to) / 2 - (double)bin) * (high - low));
}

bool blimp_find_mean_powers(const blimp_buffer *response, const double *frequencies, size_t count,
                            double *powers) {
  enum { LEAST_SIZE = 1 << 15 };
  blimp_arena scratch = {0};
  size_t size = blimp_power_of_two(blimp_max(2 * response->frames, LEAST_SIZE));
  const double complex *bins = blimp_spectrum_of(&scratch, response, size);
  double per_hz = (double)size / response->rate, top = (double)size / 2;
  for (size_t i = 0; bins && i < count; i++) {
    double at = frequencies[i], below = frequencies[i ? i - 1 : 0],
           above = frequencies[blimp_min(i + 1, count - 1)];
    double from = fmin(fmax((at + below) / 2 * per_hz, 0), top - 1e-3);
    double to = fmax(fmin((at + above) / 2 * per_hz, top), from + 1e-3), area = 0;
    for (size_t bin = (size_t)from; (double)bin < to; bin++)
      area += area_within(bins, bin, fmax(from, (double)bin), fmin(to, (double)bin + 1));
    powers[i] = area / (to - from);
  }
  blimp_arena_free(&scratch);
  return bins != NULL;
}

bool blimp_find_windowed_powers(const blimp_buffer *response, double cycles,
                                const double *frequencies, size_t count, double *powers) {
  const double *x = response->samples[0];
  double peak = (double)blimp_find_arrival(response).peak;
  for (size_t i = 0; i < count; i++) {
    double turns = frequencies[i] / response->rate, reach = cycles / turns;
    size_t first = (size_t)fmax(ceil(peak - reach), 0);
    size_t frames = (size_t)fmin(floor(peak + reach) + 1, (double)response->frames) - first;
    /* The window is three cosines. */
    double complex sum = 0;
    for (int side = -1; side <= 1; side++)
      sum += (side ? 0.25 : 0.5) *
             blimp_dtft(x + first, frames, turns + side / (2 * reach), peak - (double)first);
    powers[i] = blimp_power_of(sum);
    if (!blimp_keep_going()) return false;
  }
  return true;
}

bool blimp_find_bulk_delay(const blimp_buffer *response, size_t *frames) {
  enum { LEAST_SIZE = 1 << 12 };
  const double faintest = 1e-16; /* of the greatest power; a logarithm needs a floor */
  blimp_arena scratch = {0};
  size_t size = blimp_power_of_two(blimp_max(2 * response->frames, LEAST_SIZE));
  double complex *bins = blimp_spectrum_of(&scratch, response, size),
                 *least = blimp_arena_alloc(&scratch, size, sizeof *least);
  bool ok = !scratch.failed;
  double greatest = 1e-280;
  for (size_t k = 0; ok && k < size; k++) greatest = fmax(greatest, blimp_power_of(bins[k]));
  for (size_t k = 0; ok && k < size; k++)
    least[k] = log(fmax(blimp_power_of(bins[k]) / greatest, faintest)) / 2;
  ok = ok && blimp_add_minimum_phase(least, size);
  for (size_t k = 0; ok && k < size; k++) bins[k] *= conj(cexp(least[k]));
  ok = ok && blimp_dft(bins, size, BLIMP_INVERSE);
  *frames = 0;
  for (size_t n = 0; ok && n < response->frames; n++)
    if (fabs(creal(bins[n])) > fabs(creal(bins[*frames]))) *frames = n;
  blimp_arena_free(&scratch);
  return ok;
}
