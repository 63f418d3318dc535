#include "analysis/band_filter.h"

#include <string.h>

#include "core/denormals.h"
#include "core/numbers.h"
#include "core/threads.h"

enum { SECTIONS = 3 };

/* Over its bandwidth: the seconds in which the filter rings out. */
static const double RINGING = 8;

/* gain (1 - z^-2) / (1 + a1 z^-1 + a2 z^-2) */
typedef struct {
  double gain, a1, a2;
} section;

/* Each pole of the low-pass prototype gives two of the band-pass, by the bilinear transform. */
static void design(blimp_band band, double rate, section sections[SECTIONS]) {
  double low = tan(BLIMP_PI * band.low / rate), high = tan(BLIMP_PI * band.high / rate);
  double width = high - low, centre = low * high;
  double complex half = width / 2 * blimp_phasor(1.0 / 3), spread = csqrt(half * half - centre);
  const double complex poles[] = {half + spread, half - spread};
  for (size_t i = 0; i < SECTIONS; i++) {
    /* s^2 + b s + c */
    double b = i < 2 ? -2 * creal(poles[i]) : width;
    double c = i < 2 ? creal(poles[i] * conj(poles[i])) : centre, scale = 1 / (1 + b + c);
    sections[i] = (section){width * scale, 2 * (c - 1) * scale, (1 - b + c) * scale};
  }
}

static void filter_backwards(const section sections[SECTIONS], double *samples, size_t frames) {
  double near[SECTIONS] = {0}, far[SECTIONS] = {0};
  uint64_t mode = blimp_denormals_flush();
  for (size_t n = frames; n-- > 0;) {
    double x = samples[n];
    for (size_t i = 0; i < SECTIONS; i++) {
      double in = sections[i].gain * x;
      x = in + near[i];
      near[i] = far[i] - sections[i].a1 * x;
      far[i] = -in - sections[i].a2 * x;
    }
    samples[n] = x;
  }
  blimp_denormals_restore(mode);
}

/* The centre of the filter's own energy. It uses `space`, and leaves it silent. */
static double advance_of(const section sections[SECTIONS], double *space, size_t frames) {
  double energy = 0, moment = 0;
  space[frames - 1] = 1;
  filter_backwards(sections, space, frames);
  for (size_t n = 0; n < frames; n++) {
    energy += space[n] * space[n];
    moment += space[n] * space[n] * (double)(frames - 1 - n);
  }
  memset(space, 0, frames * sizeof *space);
  return moment / energy;
}

blimp_band_energy blimp_band_energy_of(blimp_arena *arena, const blimp_buffer *response,
                                       size_t frames, blimp_band band) {
  bool whole = band.low == 0;
  blimp_band_energy self = {0};
  if (!whole && !(band.low >= 1 && band.high >= band.low + 1 && band.high < response->rate / 2))
    blimp_arena_fail(arena, "a band must be 1 Hz wide, and lie from 1 Hz to half the rate");
  if (arena->failed) return self;
  self.lead = whole ? 0 : (size_t)(RINGING * response->rate / (band.high - band.low));
  self.frames = self.lead + frames;
  self.squares = blimp_arena_alloc(arena, self.frames, sizeof(double));
  if (!self.squares) return self;
  memcpy(self.squares + self.lead, response->samples[0], frames * sizeof(double));
  if (!whole) {
    section sections[SECTIONS];
    design(band, response->rate, sections);
    self.advance = advance_of(sections, self.squares, self.lead);
    filter_backwards(sections, self.squares, self.frames);
  }
  for (size_t n = 0; n < self.frames; n++) self.squares[n] *= self.squares[n];
  arena->failed = !blimp_keep_going();
  return self;
}

bool blimp_find_envelope(const blimp_buffer *response, blimp_band band, double *powers,
                         size_t points) {
  blimp_arena scratch = {0};
  size_t frames = response->frames;
  blimp_band_energy energy = blimp_band_energy_of(&scratch, response, frames, band);
  bool ok = !scratch.failed;
  for (size_t i = 0; ok && i < points; i++) {
    const double *squares = energy.squares + energy.lead - (size_t)energy.advance;
    size_t first = i * frames / points, end = blimp_max((i + 1) * frames / points, first + 1);
    powers[i] = 0;
    for (size_t n = first; n < end; n++) powers[i] += squares[n] / (double)(end - first);
  }
  blimp_arena_free(&scratch);
  return ok;
}
