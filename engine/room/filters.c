#include "room/filters.h"

#include "convolve/convolver.h"
#include "core/denormals.h"
#include "core/numbers.h"
#include "filter/filter.h"
#include "filter/prototype.h"
#include "math/line_fit.h"
#include "simd/simd.h"

/* Takes over the reference to the filter. */
static bool add_filtered(blimp_processor *filter, const blimp_buffer *part, blimp_buffer *sum) {
  blimp_arena scratch = {0};
  blimp_processor_adopt(&scratch, filter);
  double *filtered = blimp_arena_alloc(&scratch, part->frames, sizeof *filtered);
  bool ok = filter && filtered;
  for (size_t c = 0; ok && c < part->channels; c++) {
    blimp_runner *runner = blimp_runner_start(filter, (blimp_plan){.block = filter->best_block});
    ok = runner != NULL;
    if (ok)
      blimp_runner_process(runner, blimp_as_input(part->samples + c), &filtered, part->frames);
    for (size_t n = 0; ok && n < part->frames; n++) sum->samples[c][n] += filtered[n];
    blimp_runner_stop(runner);
  }
  blimp_arena_free(&scratch);
  return ok;
}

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

bool blimp_add_band(const blimp_room_options *room, size_t band, const blimp_buffer *part,
                    blimp_buffer *sum) {
  size_t latency = blimp_band_latency(room);
  blimp_buffer *taps = blimp_buffer_create(1, 2 * latency + 1, room->rate);
  for (size_t i = 0; taps && i < taps->frames; i++) {
    double n = (double)i - (double)latency;
    taps->samples[0][i] = crossover(room, band, n) - (band ? crossover(room, band - 1, n) : 0);
  }
  return add_filtered(blimp_convolver_wrap(taps,
                                           &(blimp_convolver_options){.inputs = 1,
                                                                      .outputs = 1,
                                                                      .precision = BLIMP_DOUBLE,
                                                                      .latency = latency},
                                           "band"),
                      part, sum);
}

bool blimp_add_highpassed(double frequency, const blimp_buffer *part, blimp_buffer *sum) {
  blimp_analog system;
  return blimp_analog_from_prototype(
             &system,
             &(blimp_prototype){.type = BLIMP_HIGHPASS, .frequency = frequency, .q = sqrt(0.5)}) &&
         add_filtered(blimp_filter_create(&system, &(blimp_filter_options){.method = BLIMP_BILINEAR,
                                                                           .rate = part->rate,
                                                                           .prewarp = frequency,
                                                                           .unchecked = true}),
                      part, sum);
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
  blimp_buffer first = *response;
  first.channels = 1;
  first.frames = blimp_min(end, response->frames);
  blimp_buffer *audible =
      highpass < lowest ? blimp_buffer_create(1, first.frames, first.rate) : NULL;
  bool ok = highpass >= lowest || (audible && blimp_add_highpassed(lowest, &first, audible));
  if (ok) *decay = decay_of((audible ? audible : response)->samples[0], first.frames, first.rate);
  blimp_buffer_release(audible);
  return ok;
}
