/* Interpolation among the three measurements around a direction. Their onsets are taken out and
 * mixed apart. What is left gives the phase; the magnitudes are mixed by themselves, since whatever
 * phases still differ would cancel. At a measured direction all this comes to the measurement. */
#include <string.h>

#include "binaural/hrtf.h"
#include "binaural/nodes.h"
#include "binaural/triangulation.h"
#include "core/error.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "math/fft.h"
#include "math/resample.h"

enum { RUN = 16 /* bins that are turned together */ };

/* Of the part that follows the direction, at most; and the room for shifting it. */
static const double LONGEST_SECONDS = 0.04, GUARD_SECONDS = 0.0013;

/* Of a response's energy, that has come at its onset. Of those tried on KEMAR, it errs least. */
static const double ONSET_SHARE = 0.02;

/* By which a bin is raised to the mixed magnitude. A limit keeps it continuous through a null. */
static const float MOST_RAISE = 4;

/* Degrees. A node in a gap is the mean of the measurements this near to being its nearest. */
static const double RIM = 5, TIE = 0.01;

typedef struct {
  blimp_hrtf base;
  blimp_nodes nodes;
  blimp_triangulation mesh;
  const blimp_fft *fft;
  size_t width;           /* the bins, rounded up to RUN */
  float *spectra;         /* [node][ear][real, imaginary, magnitude][width], less the onset */
  double *onsets;         /* [node][ear], in taps */
  blimp_buffer *complete; /* the measurements, if there is more to them than the taps */
} measured_ears;

typedef struct {
  double complex *spectrum, *samples;
  float *mixed; /* [ear][real, imaginary][width] */
  size_t triangle;
} workspace;

static float *spectrum_of(const measured_ears *self, size_t node, size_t ear) {
  return self->spectra + (node * BLIMP_EARS + ear) * 3 * self->width;
}

/* Delays a spectrum by a number of taps. */
static void shift(const measured_ears *self, float *restrict re, float *restrict im, double taps) {
  double complex step = blimp_phasor(-taps / (double)self->fft->size), stride = 1, start = 1;
  float cosines[RUN], sines[RUN];
  for (size_t j = 0; j < RUN; j++, stride *= step) {
    cosines[j] = (float)creal(stride);
    sines[j] = (float)cimag(stride);
  }
  for (size_t k = 0; k < self->width; k += RUN, start *= stride) {
    float a = (float)creal(start), b = (float)cimag(start);
    for (size_t j = 0; j < RUN; j++) {
      float cosine = a * cosines[j] - b * sines[j], sine = a * sines[j] + b * cosines[j];
      float turned = re[k + j] * cosine - im[k + j] * sine;
      im[k + j] = re[k + j] * sine + im[k + j] * cosine;
      re[k + j] = turned;
    }
  }
}

static void mix(const measured_ears *self, const size_t nodes[3], const double weights[3],
                size_t ear, float *restrict re, float *restrict im) {
  const float *a = spectrum_of(self, nodes[0], ear), *b = spectrum_of(self, nodes[1], ear),
              *c = spectrum_of(self, nodes[2], ear);
  float u = (float)weights[0], v = (float)weights[1], w = (float)weights[2];
  for (size_t k = 0, width = self->width; k < width; k++) {
    float x = u * a[k] + v * b[k] + w * c[k];
    float y = u * a[width + k] + v * b[width + k] + w * c[width + k];
    float wanted = u * a[2 * width + k] + v * b[2 * width + k] + w * c[2 * width + k];
    float present = sqrtf(x * x + y * y), least = wanted * (1 / MOST_RAISE) + 1e-30F;
    float raise = wanted / (present > least ? present : least);
    re[k] = x * raise;
    im[k] = y * raise;
  }
  double onset = 0;
  for (size_t i = 0; i < 3; i++) onset += weights[i] * self->onsets[nodes[i] * BLIMP_EARS + ear];
  shift(self, re, im, onset);
}

static void *create_workspace(const blimp_hrtf *hrtf, blimp_arena *arena) {
  const measured_ears *self = (const measured_ears *)hrtf;
  workspace space = {.spectrum = blimp_arena_alloc(arena, self->fft->size, sizeof(double complex)),
                     .samples = blimp_arena_alloc(arena, self->fft->size, sizeof(double complex)),
                     .mixed = blimp_arena_alloc(arena, self->width, sizeof(float[BLIMP_EARS][2]))};
  return blimp_arena_copy(arena, &space, 1, sizeof space);
}

/* The ears share one transform, as its real and imaginary parts. */
static void design(const blimp_hrtf *hrtf, void *room, blimp_vector direction, double *taps) {
  const measured_ears *self = (const measured_ears *)hrtf;
  workspace *space = room;
  size_t size = self->fft->size, width = self->width;
  double weights[3];
  space->triangle = blimp_find_triangle(&self->mesh, direction, space->triangle, weights);
  float *left = space->mixed, *right = left + 2 * width;
  mix(self, self->mesh.triangles[space->triangle].corners, weights, 0, left, left + width);
  mix(self, self->mesh.triangles[space->triangle].corners, weights, 1, right, right + width);
  for (size_t k = 1; k < size / 2; k++) {
    space->spectrum[k] = blimp_complex(left[k] - right[width + k], right[k] + left[width + k]);
    space->spectrum[size - k] =
        blimp_complex(left[k] + right[width + k], right[k] - left[width + k]);
  }
  for (size_t k = 0; k < size; k += size / 2) space->spectrum[k] = blimp_complex(left[k], right[k]);
  blimp_fft_run(self->fft, BLIMP_INVERSE, space->spectrum, space->samples);
  for (size_t n = 0; n < hrtf->taps; n++) {
    taps[n] = creal(space->samples[n]);
    taps[hrtf->taps + n] = cimag(space->samples[n]);
  }
}

/* How much of a frame belongs to the taps. */
static double share_of_taps(const blimp_hrtf *self, size_t frame) {
  if (frame < self->first || frame >= self->first + self->taps) return 0;
  if (self->taps == self->frames) return 1;
  return blimp_smooth_step(4 * (1 - (double)(frame - self->first) / (double)self->taps));
}

static const double *response_of(const measured_ears *self, const blimp_buffer *responses,
                                 size_t node, size_t ear) {
  return responses->samples[ear] + self->nodes.measurements[node] * self->base.frames;
}

static void add_rest(const blimp_hrtf *hrtf, blimp_vector direction, double *const *ears) {
  const measured_ears *self = (const measured_ears *)hrtf;
  size_t count;
  double least = blimp_nodes_nearest(&self->nodes, direction, TIE, &count);
  if (hrtf->taps) count = 1; /* two rooms' tails would not add up in phase */
  for (size_t node = 0; node < self->nodes.measured; node++) {
    if (blimp_vector_dot(self->nodes.directions[node], direction) < least) continue;
    for (size_t ear = 0; ear < BLIMP_EARS; ear++) {
      const double *response = response_of(self, self->complete, node, ear);
      for (size_t n = 0; n < hrtf->frames; n++)
        ears[ear][n] += (1 - share_of_taps(hrtf, n)) * response[n] / (double)count;
    }
    if (hrtf->taps) return;
  }
}

static double energy_of(const double *response, size_t frames) {
  double energy = 0;
  for (size_t n = 0; n < frames; n++) energy += response[n] * response[n];
  return energy;
}

static double onset_of(const double *response, size_t frames) {
  double left = ONSET_SHARE * energy_of(response, frames);
  for (size_t n = 0; n < frames; n++) {
    double energy = response[n] * response[n];
    if (energy > left) return (double)n + left / energy;
    left -= energy;
  }
  return 0;
}

static void choose_taps(measured_ears *self, const blimp_buffer *responses) {
  blimp_hrtf *hrtf = &self->base;
  size_t guard = (size_t)(GUARD_SECONDS * hrtf->rate) + 1;
  size_t most = blimp_power_of_two((size_t)(LONGEST_SECONDS * hrtf->rate) + 2 * guard) - guard;
  hrtf->taps = blimp_min(hrtf->frames, most);
  double earliest = (double)(hrtf->frames - hrtf->taps + guard);
  for (size_t i = 0; hrtf->frames > most && i < BLIMP_EARS * self->nodes.measured; i++)
    earliest = fmin(earliest, onset_of(response_of(self, responses, i / BLIMP_EARS, i % BLIMP_EARS),
                                       hrtf->frames));
  hrtf->first = (size_t)fmax(earliest - (double)guard, 0);
  self->fft = blimp_fft_plan(blimp_power_of_two(hrtf->taps + guard));
}

/* Returns the energy of the node's taps. */
static double analyse(measured_ears *self, const blimp_buffer *responses, size_t node,
                      const blimp_hrtf_designer *designer) {
  const blimp_hrtf *hrtf = &self->base;
  const workspace *space = designer->workspace;
  size_t size = self->fft->size, width = self->width;
  double *taps = designer->taps;
  for (size_t ear = 0; ear < BLIMP_EARS; ear++) {
    const double *response = response_of(self, responses, node, ear) + hrtf->first;
    for (size_t n = 0; n < hrtf->taps; n++)
      taps[ear * hrtf->taps + n] = response[n] * share_of_taps(hrtf, hrtf->first + n);
    self->onsets[node * BLIMP_EARS + ear] = onset_of(taps + ear * hrtf->taps, hrtf->taps);
  }
  for (size_t n = 0; n < size; n++)
    space->samples[n] =
        n < hrtf->taps ? blimp_complex(taps[n], taps[hrtf->taps + n]) / (double)size : 0;
  blimp_fft_run(self->fft, BLIMP_FORWARD, space->samples, space->spectrum);
  for (size_t ear = 0; ear < BLIMP_EARS; ear++) {
    float *re = spectrum_of(self, node, ear), *im = re + width;
    for (size_t k = 0; k <= size / 2; k++) {
      double complex bin = ear ? blimp_imaginary_part_spectrum(space->spectrum, size, k)
                               : blimp_real_part_spectrum(space->spectrum, size, k);
      re[k] = (float)creal(bin);
      im[k] = (float)cimag(bin);
      im[width + k] = sqrtf(re[k] * re[k] + im[k] * im[k]);
    }
    shift(self, re, im, -self->onsets[node * BLIMP_EARS + ear]);
  }
  return energy_of(taps, BLIMP_EARS * hrtf->taps);
}

static void close_gap(measured_ears *self, size_t gap) {
  size_t count;
  blimp_vector direction = self->nodes.directions[gap];
  double least = blimp_nodes_nearest(&self->nodes, direction, RIM, &count);
  for (size_t node = 0; node < self->nodes.measured; node++) {
    if (blimp_vector_dot(self->nodes.directions[node], direction) < least) continue;
    for (size_t ear = 0; ear < BLIMP_EARS; ear++) {
      self->onsets[gap * BLIMP_EARS + ear] += self->onsets[node * BLIMP_EARS + ear] / (double)count;
      for (size_t k = 0; k < 3 * self->width; k++)
        spectrum_of(self, gap, ear)[k] += spectrum_of(self, node, ear)[k] / (float)count;
    }
  }
}

static void prepare(measured_ears *self, blimp_arena *scratch, const blimp_buffer *responses) {
  blimp_arena *arena = &self->base.arena;
  size_t count = self->nodes.count * BLIMP_EARS;
  self->width = blimp_round_up(self->fft->size / 2 + 1, RUN);
  self->mesh = blimp_triangulate(arena, self->nodes.directions, self->nodes.count);
  self->spectra = blimp_arena_alloc(arena, count, 3 * self->width * sizeof(float));
  self->onsets = blimp_arena_alloc(arena, count, sizeof(double));
  blimp_hrtf_designer designer = blimp_hrtf_designer_create(scratch, &self->base);
  double kept = 0, whole = 0, leftward = 0;
  for (size_t node = 0; node < self->nodes.measured; node++) {
    arena->failed = arena->failed || scratch->failed || !blimp_keep_going();
    if (arena->failed) return;
    double left = energy_of(response_of(self, responses, node, 0), self->base.frames),
           right = energy_of(response_of(self, responses, node, 1), self->base.frames);
    kept += analyse(self, responses, node, &designer);
    whole += left + right;
    leftward += (left - right) * self->nodes.directions[node].y;
  }
  for (size_t gap = self->nodes.measured; gap < self->nodes.count; gap++) close_gap(self, gap);
  self->base.rest_share = whole > 0 ? 1 - kept / whole : 0;
  if (leftward < -0.1 * whole)
    blimp_warn("the first receiver of this 'hrtf' hears the right side better, but SOFA's first is "
               "the left ear: the sides will be exchanged");
}

blimp_hrtf *blimp_hrtf_from_measurements(const blimp_measured_ears *measured, double rate) {
  static const blimp_hrtf_kind brief = {.size = sizeof(measured_ears),
                                        .create_workspace = create_workspace,
                                        .design = design},
                               lasting = {.size = sizeof(measured_ears),
                                          .create_workspace = create_workspace,
                                          .design = design,
                                          .add_rest = add_rest};
  const blimp_buffer *given = measured->responses;
  if (given->channels != BLIMP_EARS || !measured->count || given->frames < measured->count)
    return blimp_fail_null("measured ears need two channels, and samples for each measurement");
  if ((double)(BLIMP_EARS * given->frames) * rate / given->rate > BLIMP_MAX_HRTF_SAMPLES)
    return blimp_fail_null_as(BLIMP_PAST_LIMIT, "at %g Hz it passes the limit of %d samples", rate,
                              BLIMP_MAX_HRTF_SAMPLES);
  if (!blimp_buffer_check_finite(given, "it")) return NULL;
  measured_ears *self = blimp_hrtf_create(&brief, rate);
  if (!self) return NULL;
  blimp_hrtf *hrtf = &self->base;
  blimp_arena scratch = {0};
  size_t lead;
  blimp_buffer *responses =
      blimp_buffer_adopt(&scratch, blimp_resample_responses(given, measured->count, rate, &lead));
  hrtf->arena.failed = !responses;
  if (responses) {
    hrtf->frames = responses->frames / measured->count;
    hrtf->latency = lead + (size_t)llround((double)measured->latency * rate / given->rate);
    self->nodes = blimp_nodes_create(&hrtf->arena, measured->places, measured->count);
  }
  if (!hrtf->arena.failed && !measured->discrete) {
    choose_taps(self, responses);
    hrtf->arena.failed = !self->fft;
    if (self->fft) prepare(self, &scratch, responses);
  }
  if (!hrtf->arena.failed && hrtf->taps < hrtf->frames) {
    hrtf->kind = &lasting;
    self->complete = blimp_buffer_adopt(&hrtf->arena, blimp_buffer_retain(responses));
  }
  blimp_arena_free(&scratch);
  return blimp_hrtf_finish(hrtf);
}
