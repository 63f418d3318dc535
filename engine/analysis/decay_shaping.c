/* A room's response with other reverberation times. In short-time spectra, each third of an octave
 * is lifted by as much as it decays, and each bin is then given the decay that is wanted. A band is
 * never lifted by much more than it has fallen, so a noise floor continues the decay and does not
 * grow. All channels take the same gains. */
#include <stdint.h>
#include <string.h>

#include "analysis/analysis.h"
#include "analysis/editing.h"
#include "analysis/transform.h"
#include "core/error.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "math/fft.h"
#include "math/line_fit.h"

enum { OVERLAP = 4, LEAST_BAND_BINS = 4, MOST_BANDS = 64, SMOOTHED_SPECTRA = 8, BISECTIONS = 8 };

static const double WINDOW_SECONDS = 0.04, DIRECT_SECONDS = 0.0025;

/* Decibels: by how much a lift may pass the band's fall, which fluctuates; and the most it may be.
 */
static const double LIFT_MARGIN = 1, MOST_LIFT = 200;

/* The ratio by which a band's own rate may be corrected. Given more, a noise floor or a step in the
 * level could make the right T30 out of the wrong shape. */
static const double LEEWAY = 1.15;

/* The ratio of energies, from the first quarter to the last, below which a band does not decay. */
static const double LEAST_FALL = 2.5;

typedef struct {
  const blimp_buffer *source;
  const blimp_fft *fft;
  size_t size, hop;             /* of the window, and between windows, in frames */
  size_t onset, late;           /* the frames of the direct sound's start and end */
  size_t spectra;               /* how many windows reach a frame from `late` on */
  size_t bands;                 /* how many there are */
  size_t edges[MOST_BANDS + 1]; /* each band's first bin */
  double *window;               /* Hann's, for both analysis and synthesis */
  double complex *block, *bins; /* `size` of each */
  double **levels;              /* [band][spectrum]: first its energy, and then its lift in dB */
} shaper;

/* Window i begins OVERLAP - 1 - i hops before the late part, so this one is centred on its start.
 */
enum { FIRST_CENTRED = OVERLAP / 2 - 1 };

/* Of a window's middle, since the onset. */
static double seconds_at(const shaper *self, size_t spectrum) {
  double frames = ((double)spectrum - FIRST_CENTRED) * (double)self->hop;
  return fmax(frames + (double)(self->late - self->onset), 0) / self->source->rate;
}

/* The frame at place n of a window, or SIZE_MAX if that is outside the late part. */
static size_t frame_at(const shaper *self, size_t spectrum, size_t n) {
  size_t place = spectrum * self->hop + n, lead = self->size - self->hop;
  size_t frame = self->late + place - lead;
  return place >= lead && frame < self->source->frames ? frame : SIZE_MAX;
}

/* Takes a channel and the next, if there is one, as one complex signal. */
static void analyse(const shaper *self, size_t channel, size_t spectrum) {
  double *const *x = self->source->samples + channel;
  bool is_pair = channel + 1 < self->source->channels;
  for (size_t n = 0; n < self->size; n++) {
    size_t frame = frame_at(self, spectrum, n);
    self->block[n] = frame == SIZE_MAX
                         ? 0
                         : self->window[n] * blimp_complex(x[0][frame], is_pair ? x[1][frame] : 0);
  }
  blimp_fft_run(self->fft, BLIMP_FORWARD, self->block, self->bins);
}

static void synthesise(const shaper *self, size_t channel, size_t spectrum, blimp_buffer *result) {
  double scale = 1 / (0.375 * OVERLAP * (double)self->size); /* Hann's mean square is 3/8 */
  blimp_fft_run(self->fft, BLIMP_INVERSE, self->bins, self->block);
  for (size_t n = 0; n < self->size; n++) {
    size_t frame = frame_at(self, spectrum, n);
    if (frame == SIZE_MAX) continue;
    double complex both = scale * self->window[n] * self->block[n];
    result->samples[channel][frame] += creal(both);
    if (channel + 1 < result->channels) result->samples[channel + 1][frame] += cimag(both);
  }
}

static void measure_bands(const shaper *self, size_t spectrum) {
  for (size_t c = 0; c < self->source->channels; c += 2) {
    analyse(self, c, spectrum);
    for (size_t band = 0; band < self->bands; band++)
      for (size_t k = self->edges[band]; k < self->edges[band + 1]; k++)
        self->levels[band][spectrum] += blimp_power_of(self->bins[k]) +
                                        blimp_power_of(self->bins[(self->size - k) % self->size]);
  }
}

/* Sets how many decibels a band has fallen for good by each spectrum, and returns its loudest. */
static size_t find_fall(const double *energies, size_t count, double *fallen) {
  size_t loudest = 0;
  double most = 1e-300;
  for (size_t i = count; i-- > 0;) {
    size_t end = blimp_min(i + SMOOTHED_SPECTRA, count);
    double mean = 0;
    for (size_t j = i; j < end; j++) mean += energies[j] / (double)(end - i);
    if (mean > most) most = mean, loudest = i;
    fallen[i] = most;
  }
  for (size_t i = 0; i < count; i++) fallen[i] = 10 * (log10(most) - log10(fallen[i]));
  return loudest;
}

typedef struct {
  const double *energies, *fallen; /* by spectrum */
  size_t loudest, clear;           /* a spectrum, and how many are clear of the noise */
  double headroom;                 /* dB by which the lift may pass the fall */
  double wanted;                   /* dB a second */
} band_decay;

/* In dB, for a band that is taken to decay by `own` dB a second. */
static double lift_at(const shaper *self, const band_decay *band, double own, size_t spectrum) {
  double most = band->fallen[spectrum] + band->headroom;
  return fmin(fmin(own * seconds_at(self, spectrum), most), MOST_LIFT);
}

/* Whether the band would then decay more slowly than is wanted, by ISO 3382's T30. `left` is room
 * for Schroeder's integral, which goes on past the end at the wanted rate. */
static bool is_too_slow(const shaper *self, const band_decay *band, double own, double *left) {
  double step = band->wanted * (double)self->hop / self->source->rate, sum = 0;
  size_t whole = band->clear;
  for (size_t i = whole; i-- > 0;) {
    double db = lift_at(self, band, own, i) - band->wanted * seconds_at(self, i);
    double energy = band->energies[i] * exp(db * (log(10) / 10));
    left[i] = sum += i + 1 < whole ? energy : energy / (1 - pow(10, -step / 10));
  }
  blimp_line_fit fit = {0};
  for (size_t i = 0; i < whole && left[i] > 0; i++) {
    double db = 10 * log10(left[i] / sum);
    if (db < -35 && fit.count >= 2) break;
    if (db <= -5 || 2 * i >= whole) blimp_line_fit_add(&fit, (double)i, db);
  }
  return blimp_line_fit_slope(&fit) > -step;
}

/* How many spectra are 10 dB above the band's end, or half way if it falls less. */
static size_t count_clear(const shaper *self, const double *fallen) {
  size_t count = self->spectra - blimp_min(OVERLAP, self->spectra - 1); /* the rest are cut off */
  double depth = fmax(fallen[count - 1] - 10, fallen[count - 1] / 2);
  while (fallen[count - 1] > depth) count--;
  return count;
}

/* In dB a second, over the fall from 5 to 35 dB, or a like part of a smaller one. */
static double estimate_rate(const shaper *self, const band_decay *band) {
  double depth = fmin(35, band->fallen[band->clear - 1]);
  blimp_line_fit fit = {0};
  for (size_t i = band->loudest; i < self->spectra; i++) {
    if (band->fallen[i] > depth && fit.count >= 2) break;
    if (band->fallen[i] >= depth / 7) blimp_line_fit_add(&fit, (double)i, band->fallen[i]);
  }
  return fmax(blimp_line_fit_slope(&fit), 0) * self->source->rate / (double)self->hop;
}

/* The fall is counted from a mean over the loudest spectra, which is below where a decay of `own`
 * dB a second began. */
static double find_headroom(const shaper *self, const band_decay *band, double own) {
  double span = SMOOTHED_SPECTRA * (double)self->hop / self->source->rate;
  double exponent = fmax(own * span * log(10) / 10, 1e-9);
  return own * seconds_at(self, band->loudest) + 10 * log10(exponent / -expm1(-exponent)) +
         LIFT_MARGIN;
}

/* Steady noise has chance peaks and dips, to which any slope could be fitted. */
static bool is_steady(const shaper *self, const double *energies) {
  size_t count = self->spectra - blimp_min(OVERLAP, self->spectra), quarter = count / 4;
  double early = 0, late = 0;
  for (size_t i = 0; i < quarter; i++) early += energies[i], late += energies[count - 1 - i];
  return early < LEAST_FALL * late;
}

/* Replaces a band's energies by its lifts. `space` has two rows, of a number for each spectrum. */
static void find_lifts(const shaper *self, double *levels, double wanted, double **space) {
  if (is_steady(self, levels)) {
    memset(levels, 0, self->spectra * sizeof *levels);
    return;
  }
  band_decay band = {.energies = levels,
                     .fallen = space[0],
                     .loudest = find_fall(levels, self->spectra, space[0]),
                     .wanted = wanted};
  band.clear = count_clear(self, band.fallen);
  double estimate = estimate_rate(self, &band), low = estimate / LEEWAY, high = estimate * LEEWAY;
  band.headroom = find_headroom(self, &band, estimate);
  for (size_t i = 0; i < BISECTIONS; i++) {
    double own = (low + high) / 2;
    *(is_too_slow(self, &band, own, space[1]) ? &high : &low) = own;
  }
  for (size_t i = 0; i < self->spectra; i++) levels[i] = lift_at(self, &band, low, i);
}

/* `wanted` is each bin's decay in dB a second, and `gains` room for as many numbers. */
static void reshape(const shaper *self, size_t spectrum, const double *wanted, double *gains,
                    blimp_buffer *result) {
  double seconds = seconds_at(self, spectrum);
  for (size_t band = 0; band < self->bands; band++)
    for (size_t k = self->edges[band]; k < self->edges[band + 1]; k++)
      gains[k] = exp((self->levels[band][spectrum] - wanted[k] * seconds) * (log(10) / 20));
  for (size_t c = 0; c < result->channels; c += 2) {
    analyse(self, c, spectrum);
    for (size_t k = 0; k < self->size; k++) self->bins[k] *= gains[blimp_min(k, self->size - k)];
    synthesise(self, c, spectrum, result);
  }
}

static shaper create_shaper(blimp_arena *arena, const blimp_buffer *source) {
  shaper self = {.source = source, .onset = blimp_find_onset(source)};
  self.size = blimp_power_of_two(blimp_max((size_t)(WINDOW_SECONDS * source->rate), 16));
  self.hop = self.size / OVERLAP;
  self.late = blimp_min(self.onset + (size_t)(DIRECT_SECONDS * source->rate) + 1, source->frames);
  self.spectra = (source->frames - self.late) / self.hop + OVERLAP;
  size_t bins = self.size / 2 + 1;
  for (size_t edge = 0; edge < bins; self.edges[++self.bands] = edge) {
    edge += blimp_max((size_t)((double)edge * (cbrt(2) - 1)), LEAST_BAND_BINS);
    if (edge + LEAST_BAND_BINS > bins) edge = bins;
  }
  self.fft = blimp_fft_plan(self.size);
  arena->failed = !self.fft;
  self.window = blimp_arena_alloc(arena, self.size, sizeof *self.window);
  self.block = blimp_arena_alloc(arena, self.size, sizeof *self.block);
  self.bins = blimp_arena_alloc(arena, self.size, sizeof *self.bins);
  self.levels = blimp_arena_channels(arena, self.bands, self.spectra);
  for (size_t n = 0; self.window && n < self.size; n++)
    self.window[n] = 0.5 - 0.5 * cos(2 * BLIMP_PI * (double)n / (double)self.size);
  return self;
}

/* Returns whether it did. */
static bool warn_if_cut(const shaper *self, const blimp_curve *t60) {
  const double audible = 30; /* dB */
  double seconds = (double)(self->source->frames - self->onset) / self->source->rate, longest = 0;
  for (size_t i = 0; i < t60->count; i++) longest = fmax(longest, t60->levels[i]);
  if (60 * seconds / longest >= audible) return false;
  blimp_warn("the response ends after %.3g s, when a 't60' of %.3g s has fallen by only %.0f dB: "
             "fade its end, or stretch it first",
             seconds, longest, 60 * seconds / longest);
  return true;
}

/* By the first channel's octaves from 500 Hz, below which one response's T30 is too uncertain. */
static bool warn_if_missed(const blimp_buffer *result, const blimp_curve *t60) {
  const double tolerance = 1.12, edge = sqrt(2);
  blimp_buffer first = *result;
  first.channels = 1;
  for (int octave = 0; octave < 5 && ldexp(500, octave) * edge < result->rate / 2; octave++) {
    double hz = ldexp(500, octave), low = blimp_curve_at(t60, hz / edge),
           high = blimp_curve_at(t60, hz * edge), middle = blimp_curve_at(t60, hz);
    blimp_room_figures figures;
    if (!blimp_find_room_figures(&first, (blimp_band){hz / edge, hz * edge}, &figures, NULL, 0))
      return false;
    double reached = isnan(figures.t30) ? figures.t20 : figures.t30;
    if (reached > tolerance * fmax(middle, fmax(low, high)) ||
        tolerance * reached < fmin(middle, fmin(low, high))) {
      blimp_warn("at %g Hz the result decays in %.2f s, where 't60' is %.2f s: the response's own "
                 "decay is uneven there, or meets noise",
                 hz, reached, middle);
      break;
    }
  }
  return true;
}

/* Padding holds nothing to lift. */
static blimp_buffer without_padding(const blimp_buffer *padded) {
  blimp_buffer sounding = *padded;
  sounding.frames = 1;
  for (size_t c = 0; c < padded->channels; c++)
    for (size_t end = padded->frames; end > sounding.frames; end--)
      if (padded->samples[c][end - 1] != 0) sounding.frames = end;
  return sounding;
}

blimp_buffer *blimp_buffer_decay(const blimp_buffer *padded, const blimp_curve *t60) {
  const blimp_buffer sounding = without_padding(padded), *source = &sounding;
  blimp_arena scratch = {0};
  shaper self = create_shaper(&scratch, source);
  size_t bins = self.size / 2 + 1;
  double *wanted = blimp_arena_alloc(&scratch, bins, sizeof *wanted),
         *gains = blimp_arena_alloc(&scratch, bins, sizeof *gains),
         **space = blimp_arena_channels(&scratch, 2, self.spectra);
  blimp_buffer *result =
      scratch.failed ? NULL : blimp_buffer_create(source->channels, padded->frames, source->rate);
  bool ok = result != NULL;
  for (size_t k = 0; ok && k < bins; k++)
    wanted[k] = 60 / blimp_curve_at(t60, fmax((double)k, 0.5) * source->rate / (double)self.size);
  for (size_t i = 0; ok && i < self.spectra; i++, ok = blimp_keep_going()) measure_bands(&self, i);
  for (size_t b = 0; ok && b < self.bands; b++, ok = blimp_keep_going())
    find_lifts(&self, self.levels[b], wanted[(self.edges[b] + self.edges[b + 1]) / 2], space);
  for (size_t i = 0; ok && i < self.spectra; i++, ok = blimp_keep_going())
    reshape(&self, i, wanted, gains, result);
  for (size_t c = 0; ok && c < source->channels; c++)
    memcpy(result->samples[c], source->samples[c], self.late * sizeof(double));
  if (ok) result->meaning = source->meaning;
  ok = ok && (warn_if_cut(&self, t60) || warn_if_missed(result, t60));
  blimp_arena_free(&scratch);
  if (!ok) blimp_buffer_release(result);
  return ok ? result : NULL;
}
