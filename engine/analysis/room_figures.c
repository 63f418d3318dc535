/* ISO 3382-1, from Schroeder's integral. The noise is subtracted from it, and it is cut where the
 * decay meets the noise and continued along the decay's slope (Guski and Vorländer 2014). */
#include "analysis/band_filter.h"
#include "analysis/noise_floor.h"
#include "core/error.h"
#include "core/numbers.h"
#include "math/line_fit.h"

/* Decibels by which the end of a fit must clear the noise; and the range that ratios need. */
static const double MARGIN = 10, LEAST_RANGE = 20;

static const double DIRECT_SECONDS = 0.0025;

typedef struct {
  const double *left; /* the energy from each frame on */
  size_t onset, crossing;
  double whole, tail, rate;
} decay_curve;

blimp_arrival blimp_find_arrival(const blimp_buffer *response) {
  const double within = 0.1, above_noise = 5.5; /* of the peak, and of the noise's rms */
  const double *x = response->samples[0];
  size_t frames = response->frames, tenth = frames / 10;
  blimp_arrival self = {0};
  double noise = 0;
  for (size_t n = 0; n < frames; n++)
    if (fabs(x[n]) > fabs(x[self.peak])) self.peak = n;
  for (size_t n = frames - tenth; n < frames; n++) noise += x[n] * x[n] / (double)tenth;
  double peak = fabs(x[self.peak]);
  double threshold = fmax(within * peak, fmin(above_noise * sqrt(noise), peak / 2));
  while (fabs(x[self.onset]) < threshold) self.onset++;
  return self;
}

static double level_at(const decay_curve *self, size_t frame) {
  return 10 * log10(fmax(self->left[frame] / self->whole, 1e-300));
}

static double reverberation_time(const decay_curve *self, double range, double top, double bottom) {
  if (!(range >= MARGIN - bottom)) return NAN;
  blimp_line_fit fit = {0};
  double first = NAN, last = NAN;
  for (size_t n = self->onset; n < self->crossing && level_at(self, n) >= bottom; n++) {
    if (level_at(self, n) > top && top < 0) continue;
    last = level_at(self, n);
    if (!fit.count) first = last;
    blimp_line_fit_add(&fit, fit.count, last);
  }
  /* A direct sound that takes most of the fall in one step leaves no decay to fit. */
  double slope = blimp_line_fit_slope(&fit);
  return slope < 0 && first - last > (top - bottom) / 4 ? -60 / slope / self->rate : NAN;
}

/* The share of the energy after a frame; NaN if the noise has begun by then. */
static double share_after(const decay_curve *self, double frame) {
  size_t at = (size_t)fmax(round(frame), 0);
  bool known = at < self->crossing && self->left[at] > 2 * self->tail;
  return known && self->left[at] < self->whole ? self->left[at] / self->whole : NAN;
}

static double early_over_late(double late_share) {
  return 10 * log10(1 / late_share - 1);
}

static void read_curve(const decay_curve *self, double advance, double time_constant,
                       blimp_room_figures *figures) {
  double zero = (double)self->onset - advance, range = figures->range, moment = 0;
  figures->edt = reverberation_time(self, range, 0, -10);
  figures->t20 = reverberation_time(self, range, -5, -25);
  figures->t30 = reverberation_time(self, range, -5, -35);
  if (!(range >= LEAST_RANGE)) return;
  double late = share_after(self, zero + 0.05 * self->rate);
  figures->c50 = early_over_late(late);
  figures->c80 = early_over_late(share_after(self, zero + 0.08 * self->rate));
  figures->d50 = isnan(late) ? 1 - self->tail / self->whole : 1 - late;
  figures->drr =
      early_over_late(share_after(self, (double)self->onset + DIRECT_SECONDS * self->rate));
  for (size_t n = 1; n < self->crossing; n++) moment += self->left[n];
  figures->ts = fmax((moment + self->tail * time_constant) / self->whole - zero, 0) / self->rate;
}

static size_t sounding_frames(const blimp_buffer *response) {
  size_t frames = response->frames;
  while (frames && response->samples[0][frames - 1] == 0) frames--;
  return frames;
}

/* Turns the squares, from the first that the response can reach, into the energy that is left. */
static decay_curve integrate(const blimp_band_energy *energy, size_t onset, blimp_noise_floor floor,
                             size_t first, double rate) {
  double *squares = energy->squares;
  decay_curve self = {.left = squares,
                      .onset = onset,
                      .crossing = onset + floor.crossing,
                      .tail = floor.power * floor.time_constant,
                      .rate = rate};
  self.whole = self.tail;
  for (size_t n = self.crossing; n-- > 0;) {
    if (n >= first) self.whole += squares[n] - floor.noise;
    squares[n] = self.whole;
  }
  return self;
}

bool blimp_find_room_figures(const blimp_buffer *response, blimp_band band,
                             blimp_room_figures *figures, double *curve, size_t points) {
  size_t frames = sounding_frames(response);
  if (!frames) return blimp_fail("the response is silent");
  blimp_arena scratch = {0};
  blimp_band_energy energy = blimp_band_energy_of(&scratch, response, frames, band);
  bool ok = !scratch.failed;
  *figures = (blimp_room_figures){NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN};
  if (ok) {
    size_t start = blimp_find_arrival(response).onset, onset = energy.lead + start;
    double seconds = 0.01 + (band.low > 0 ? 1 / (band.high - band.low) : 0);
    blimp_noise_floor floor = blimp_find_noise_floor(energy.squares + onset, frames - start,
                                                     (size_t)(seconds * response->rate) + 1);
    size_t before = (size_t)(4 * energy.advance + DIRECT_SECONDS * response->rate);
    decay_curve decay =
        integrate(&energy, onset, floor, onset - blimp_min(before, onset), response->rate);
    /* Where no decay stands out, all that may be noise counts against the range. */
    double hidden =
        floor.time_constant > 0 ? decay.tail : floor.power * (double)(frames - start - 1);
    if (decay.whole > 0) figures->range = fmax(10 * log10(decay.whole / hidden), 0);
    read_curve(&decay, energy.advance, floor.time_constant, figures);
    for (size_t i = 0; curve && i < points; i++) {
      size_t at = energy.lead + i * response->frames / points;
      curve[i] = at < decay.crossing && decay.left[at] > 0 ? level_at(&decay, at) : NAN;
    }
  }
  blimp_arena_free(&scratch);
  return ok;
}
