#include "scene/diffuse.h"

#include <string.h>

#include "core/numbers.h"
#include "core/threads.h"
#include "math/fft.h"
#include "scene/steering.h"

enum { WAVES = 16 /* in a bin of a frame */, LANES = 8 };

static const double HOP_SECONDS = 0.008, RISE_SECONDS = 0.002;

size_t blimp_diffuse_hop(double rate) {
  return blimp_power_of_two(blimp_max((size_t)(HOP_SECONDS * rate), 16));
}

typedef struct {
  const blimp_scene_options *scene;
  const blimp_buffer *response;
  const blimp_diffuse_shape *shapes;
  const blimp_fft *fft;
  size_t hop, steps, width, band_count;
  float *field;      /* [step][bin][real, imaginary][channel], of unit power */
  size_t *receivers; /* of each channel */
  size_t *bands;     /* below each bin */
  double *shares;    /* of the way to the next */
  double *gains;     /* [receiver][bin], of the present step */
  double *window;
  double complex *spectrum, *samples;
} synthesis;

/* SplitMix64's mixing (Steele, Lea and Flood 2014). */
static uint64_t scramble(uint64_t x) {
  x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9U;
  x = (x ^ x >> 27) * 0x94D049BB133111EBU;
  return x ^ x >> 31;
}

/* Sums a quarter of the waves at each of four phases. It depends on its place alone, so a longer
 * response begins as a shorter one does. */
static void mix_waves(const float *steering, size_t width, uint64_t place, float *cell) {
  const float *rows[WAVES];
  for (size_t i = 0; i < WAVES; i += 4) {
    uint64_t bits = scramble((place * WAVES + i) * 0x9E3779B97F4A7C15U);
    for (size_t j = 0; j < 4; j++)
      rows[i + j] = steering + (bits >> 16 * j) % BLIMP_DIRECTIONS * 2 * width;
  }
  for (size_t c = 0; c < width; c += LANES / 2) {
    float sums[4][LANES] = {0};
    for (size_t i = 0; i < WAVES; i++)
      for (size_t lane = 0; lane < LANES / 2; lane++) {
        sums[i % 4][lane] += rows[i][c + lane];
        sums[i % 4][LANES / 2 + lane] += rows[i][width + c + lane];
      }
    for (size_t re = 0, im = LANES / 2; re < LANES / 2; re++, im++) {
      cell[c + re] = sums[0][re] - sums[1][re] - sums[2][im] + sums[3][im];
      cell[width + c + re] = sums[0][im] - sums[1][im] + sums[2][re] - sums[3][re];
    }
  }
}

static float *cell_at(const synthesis *self, size_t step, size_t bin) {
  return self->field + (step * self->hop + bin) * 2 * self->width;
}

static bool fill_field(const synthesis *self, blimp_steering *steering, size_t source) {
  uint64_t seed = scramble((uint64_t)self->scene->seed << 32 | source);
  for (size_t bin = 1; bin < self->hop; bin++) {
    const float *waves = blimp_steering_next(steering);
    for (size_t step = 0; step < self->steps; step++)
      mix_waves(waves, self->width, seed + step * self->hop + bin, cell_at(self, step, bin));
    if (bin % 32 == 0 && !blimp_keep_going()) return false;
  }
  return true;
}

/* Frames overlap by half under a sine window, whose squares add up to 1. So a step's energy is
 * `hop` times the power of its frame, which is that of 2 `hop` bins. */
static void find_gains(const synthesis *self, size_t step) {
  for (size_t r = 0; r < self->scene->receiver_count; r++) {
    blimp_banded level;
    for (size_t b = 0; b < self->band_count; b++)
      level.at[b] =
          sqrt(self->shapes[r].energy.steps[step].at[b] / (2 * WAVES)) / (double)self->hop;
    for (size_t bin = 1; bin < self->hop; bin++) {
      const double *near = level.at + self->bands[bin];
      self->gains[r * self->hop + bin] = near[0] + self->shares[bin] * (near[1] - near[0]);
    }
  }
}

/* `part` is 0 for the real parts of the samples, and 1 for the imaginary. */
static void overlap_add(const synthesis *self, size_t step, size_t channel, size_t part) {
  const blimp_scene_options *scene = self->scene;
  double onset = self->shapes[self->receivers[channel]].onset / scene->c * scene->rate,
         rise = RISE_SECONDS * scene->rate, start = ((double)step - 1) * (double)self->hop;
  const double *samples = (const double *)self->samples + part;
  size_t n = (size_t)fmin(fmax(ceil(onset - start), 0), 2 * (double)self->hop);
  size_t at = (size_t)(start + (double)n) + BLIMP_SCENE_LATENCY, frames = self->response->frames;
  double *to = self->response->samples[channel];
  for (; n < 2 * self->hop && at < frames && start + (double)n < onset + rise; n++, at++)
    to[at] +=
        self->window[n] * samples[2 * n] * blimp_smooth_step((start + (double)n - onset) / rise);
  for (size_t end = blimp_min(2 * self->hop, n + frames - blimp_min(at, frames)); n < end; n++)
    to[at++] += self->window[n] * samples[2 * n];
}

/* Two channels share one transform, as its real and imaginary parts. */
static void add_frame(const synthesis *self, size_t step) {
  size_t channels = self->response->channels, width = self->width;
  find_gains(self, step);
  for (size_t c = 0; c < channels; c += 2) {
    const double *one = self->gains + self->receivers[c] * self->hop,
                 *other = self->gains + self->receivers[blimp_min(c + 1, channels - 1)] * self->hop;
    for (size_t bin = 1; bin < self->hop; bin++) {
      const float *cell = cell_at(self, step, bin) + c;
      double a = one[bin] * cell[0], b = one[bin] * cell[width], x = other[bin] * cell[1],
             y = other[bin] * cell[width + 1];
      self->spectrum[bin] = blimp_complex(a - y, b + x);
      self->spectrum[2 * self->hop - bin] = blimp_complex(a + y, x - b);
    }
    self->spectrum[0] = self->spectrum[self->hop] = 0;
    blimp_fft_run(self->fft, BLIMP_INVERSE, self->spectrum, self->samples);
    for (size_t part = 0; part < 2 && c + part < channels; part++)
      overlap_add(self, step, c + part, part);
  }
}

static void fill_tables(const synthesis *self, const blimp_bands *bands) {
  const blimp_scene_options *scene = self->scene;
  for (size_t r = 0, c = 0; r < scene->receiver_count; r++)
    for (size_t left = blimp_receiver_channels(&scene->receivers[r]); left; left--)
      self->receivers[c++] = r;
  for (size_t bin = 0; bin < self->hop; bin++)
    self->bands[bin] = blimp_band_below(bands, scene->rate * (double)bin / (double)(2 * self->hop),
                                        &self->shares[bin]);
  for (size_t n = 0; n < 2 * self->hop; n++)
    self->window[n] = sin(BLIMP_PI * ((double)n + 0.5) / (double)(2 * self->hop));
}

bool blimp_add_diffuse(const blimp_scene_options *scene, const blimp_bands *bands, size_t source,
                       const blimp_diffuse_shape *shapes, const blimp_buffer *response) {
  blimp_arena scratch = {0};
  size_t hop = blimp_diffuse_hop(scene->rate), width = blimp_steering_width(response->channels);
  size_t steps = blimp_min(shapes->energy.count, response->frames / hop + 2);
  synthesis self = {.scene = scene,
                    .response = response,
                    .shapes = shapes,
                    .fft = blimp_fft_plan(2 * hop),
                    .hop = hop,
                    .steps = steps,
                    .width = width,
                    .band_count = bands->count,
                    .field = blimp_arena_alloc(&scratch, steps * hop, 2 * width * sizeof(float)),
                    .receivers = blimp_arena_alloc(&scratch, response->channels, sizeof(size_t)),
                    .bands = blimp_arena_alloc(&scratch, hop, sizeof(size_t)),
                    .shares = blimp_arena_alloc(&scratch, hop, sizeof(double)),
                    .gains =
                        blimp_arena_alloc(&scratch, scene->receiver_count * hop, sizeof(double)),
                    .window = blimp_arena_alloc(&scratch, 2 * hop, sizeof(double)),
                    .spectrum = blimp_arena_alloc(&scratch, 2 * hop, sizeof(double complex)),
                    .samples = blimp_arena_alloc(&scratch, 2 * hop, sizeof(double complex))};
  blimp_steering *steering =
      blimp_steering_create(&scratch, scene, response->channels, scene->rate / (double)(2 * hop));
  bool ok = self.fft && !scratch.failed && fill_field(&self, steering, source);
  if (ok) fill_tables(&self, bands);
  for (size_t step = 0; ok && step < steps; step++) {
    add_frame(&self, step);
    ok = step % 32 != 0 || blimp_keep_going();
  }
  blimp_arena_free(&scratch);
  return ok;
}
