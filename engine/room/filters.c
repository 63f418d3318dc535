#include "room/filters.h"

#include <string.h>

#include "convolve/convolver.h"
#include "core/denormals.h"
#include "core/numbers.h"
#include "math/line_fit.h"
#include "simd/simd.h"

size_t blimp_band_latency(const blimp_room_options *room) {
  double narrowest = HUGE_VAL;
  for (size_t band = 1; band < room->band_count; band++)
    narrowest = fmin(narrowest, room->bands[band].frequency - room->bands[band - 1].frequency);
  return (size_t)ceil(2.5 * room->rate / narrowest);
}

/* The low-pass that passes the bands up to `band`, at `n` samples from its centre. */
static double crossover(const blimp_room_options *room, size_t band, double n) {
  if (band + 1 == room->band_count || room->bands[band].frequency >= room->rate / 2) return n == 0;
  double low = room->bands[band].frequency / room->rate,
         high = fmin(room->bands[band + 1].frequency / room->rate, 1 - low);
  return (low + high) * blimp_sinc((low + high) * n) *
         blimp_kaiser(n * (room->bands[band + 1].frequency / room->rate - low) / 2.5, 7.5);
}

/* `shares` has an input for each band. */
static bool join_bands(blimp_processor *shares, const blimp_buffer *parts, blimp_buffer *sum) {
  double *joined = blimp_alloc(sum->frames, sizeof *joined);
  bool ok = joined != NULL;
  for (size_t c = 0; ok && c < sum->channels; c++) {
    const double *bands[BLIMP_MAX_ROOM_BANDS];
    for (size_t i = 0; i < shares->inputs; i++) bands[i] = parts->samples[i * sum->channels + c];
    blimp_runner *runner = blimp_runner_start(shares, (blimp_plan){.block = shares->best_block});
    ok = runner != NULL;
    if (ok) blimp_runner_process(runner, bands, &joined, sum->frames);
    for (size_t n = 0; ok && n < sum->frames; n++) sum->samples[c][n] += joined[n];
    blimp_runner_stop(runner);
  }
  blimp_free(joined);
  return ok;
}

bool blimp_add_bands(const blimp_room_options *room, size_t first, const blimp_buffer *parts,
                     blimp_buffer *sum) {
  size_t latency = blimp_band_latency(room), count = parts->channels / sum->channels;
  blimp_buffer *taps = blimp_buffer_create(count, 2 * latency + 1, room->rate);
  for (size_t n = 0; taps && n <= latency; n++) {
    double below = first ? crossover(room, first - 1, (double)n) : 0;
    for (size_t i = 0; i < count; i++) {
      double through = crossover(room, first + i, (double)n);
      taps->samples[i][latency + n] = taps->samples[i][latency - n] = through - below;
      below = through;
    }
  }
  blimp_convolver_options wiring = {
      .inputs = count, .outputs = 1, .precision = BLIMP_DOUBLE, .latency = latency};
  blimp_processor *shares = blimp_convolver_wrap(taps, &wiring, "bands");
  bool ok = shares && join_bands(shares, parts, sum);
  blimp_processor_release(shares);
  return ok;
}

void blimp_highpass(double frequency, blimp_buffer *buffer) {
  double k = tan(BLIMP_PI * frequency / buffer->rate), gain = 1 / (1 + sqrt(2) * k + k * k);
  double a1 = 2 * (k * k - 1) * gain, a2 = (1 - sqrt(2) * k + k * k) * gain;
  uint64_t mode = blimp_denormals_flush();
  /* Several channels at once, since each alone waits on its own feedback. */
  enum { AT_ONCE = 4 };
  for (size_t first = 0; first < buffer->channels; first += AT_ONCE) {
    double near[AT_ONCE] = {0}, far[AT_ONCE] = {0};
    size_t count = blimp_min(AT_ONCE, buffer->channels - first);
    for (size_t n = 0; n < buffer->frames; n++)
      for (size_t c = 0; c < count; c++) {
        double x = gain * buffer->samples[first + c][n], y = x + near[c];
        near[c] = far[c] - 2 * x - a1 * y;
        far[c] = x - a2 * y;
        buffer->samples[first + c][n] = y;
      }
  }
  blimp_denormals_restore(mode);
}

static double energy_of(const double *samples, size_t first, size_t end) {
  return blimp_simd()->dot(samples + first, samples + first, end - first);
}

/* What would follow, if it went on falling as it does over its last two fifths. */
static double energy_after(const double *samples, size_t frames) {
  size_t fifth = frames / 5;
  double last = energy_of(samples, frames - fifth, frames);
  double ratio = last > 0 ? last / energy_of(samples, frames - 2 * fifth, frames - fifth) : 0;
  ratio = fmin(ratio, 0.9);
  return last * ratio / (1 - ratio);
}

static blimp_decay decay_of(const double *samples, size_t frames, double rate) {
  double after = energy_after(samples, frames), total = energy_of(samples, 0, frames) + after;
  blimp_decay decay = {.cut_db = 10 * log10(after / total)};
  if (!(decay.cut_db <= -30)) return decay; /* the fit would rest on the guess */
  double left = total;
  blimp_line_fit fit = {0};
  for (size_t n = 0; n < frames && left > total * pow(10, -2.5); n++) {
    if (left <= total * pow(10, -0.5))
      blimp_line_fit_add(&fit, fit.count, 10 * log10(left / total));
    left -= samples[n] * samples[n];
  }
  double slope = blimp_line_fit_slope(&fit);
  if (slope < 0) decay.t60 = -60 / slope / rate;
  return decay;
}

bool blimp_measure_decay(const blimp_buffer *response, size_t end, double highpass,
                         blimp_decay *decay) {
  double lowest = blimp_band_bottom(response->rate);
  blimp_buffer *audible = blimp_buffer_create(1, blimp_min(end, response->frames), response->rate);
  if (!audible) return false;
  memcpy(audible->samples[0], response->samples[0], audible->frames * sizeof(double));
  if (highpass < lowest) blimp_highpass(lowest, audible);
  *decay = decay_of(audible->samples[0], audible->frames, audible->rate);
  blimp_buffer_release(audible);
  return true;
}
