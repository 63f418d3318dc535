/* Bin by bin, after Kirkeby et al. (1998), but with Tikhonov's filter raised to a higher order: a
 * singular value s of H is inverted as s^7 / (s^8 + e^8). The first order, s / (s^2 + e^2), spoils
 * the separation even where the boost is far from its limit. */
#include "analysis/inverse.h"

#include <gsl/gsl_eigen.h>
#include <string.h>

#include "convolve/convolver.h"
#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "graph/measure.h"
#include "math/fft.h"

static const char NAME[] = "inverse";

/* The greatest value of s^7 / (s^8 + 1): 7^(7/8) / 8. */
static const double PEAK_OF_FILTER = 0.6860743;
static const double LEAST_SECONDS = 0.08, TRANSITION_OCTAVES = 1, TAPERED_SHARE = 0.125;

typedef struct {
  const blimp_inverse_options *options;
  size_t speakers, ears; /* the plant's inputs and outputs */
  size_t taps, size;     /* of the inverse, and of the transform */
  size_t arrival;        /* the frame at which the plant peaks */
  double rate;
  const blimp_buffer *responses;
  double complex *plant;   /* for each bin to half the rate, H[speaker][ear], without that delay */
  double complex *inverse; /* likewise C[ear][speaker] */
  double complex *scratch; /* `size` bins */
  blimp_inverse_report *report;
} design;

static size_t paths_of(const design *self) {
  return self->speakers * self->ears;
}

/* `bins` has a matrix for each bin, and `origin` is the frame of time zero. */
static bool transform(const design *self, const blimp_buffer *responses, size_t origin,
                      double complex *bins) {
  for (size_t path = 0; path < paths_of(self); path++) {
    for (size_t n = 0; n < self->size; n++) self->scratch[n] = 0;
    for (size_t n = 0; n < responses->frames; n++)
      self->scratch[(n - origin) & (self->size - 1)] = responses->samples[path][n];
    if (!blimp_keep_going() || !blimp_dft(self->scratch, self->size, BLIMP_FORWARD)) return false;
    for (size_t k = 0; k <= self->size / 2; k++) bins[k * paths_of(self) + path] = self->scratch[k];
  }
  return true;
}

/* 1 between `from` and `to`, and 0 beyond the transitions outside them. */
static double share_inverted(const design *self, double frequency) {
  double from = self->options->from, to = self->options->to, half = self->rate / 2;
  if (frequency < from)
    return frequency > 0 ? blimp_smooth_step(1 - log2(from / frequency) / TRANSITION_OCTAVES) : 0;
  if (to == 0 || frequency <= to) return 1;
  double width = fmin(TRANSITION_OCTAVES / 2, log2(half / to));
  return blimp_smooth_step(1 - log2(frequency / to) / width);
}

/* Of a speaker's response at its own ear, so that passing it on agrees in phase with inverting it.
 */
static double polarity_of(const design *self, size_t channel) {
  const double *response = self->responses->samples[channel * self->ears + channel];
  double peak = 0;
  for (size_t n = 0; n < self->responses->frames; n++)
    if (fabs(response[n]) > fabs(peak)) peak = response[n];
  return peak < 0 ? -1 : 1;
}

typedef struct {
  double complex *gram, *vectors; /* H H*, and its eigenvectors in columns */
  double *powers;                 /* its eigenvalues, which are the singular values squared */
  double *polarities;
  gsl_eigen_hermv_workspace space;
} solver;

/* C = H* U diag(f(s) / s) U*, where H H* = U diag(s^2) U*. */
static void invert_bin(const design *self, solver *tool, const double complex *plant,
                       double most_gain, double complex *inverse) {
  size_t ears = self->ears, speakers = self->speakers;
  for (size_t i = 0; i < ears * ears; i++) {
    tool->gram[i] = 0;
    for (size_t s = 0; s < speakers; s++)
      tool->gram[i] += plant[s * ears + i / ears] * conj(plant[s * ears + i % ears]);
  }
  gsl_matrix_complex_view gram = gsl_matrix_complex_view_array((double *)tool->gram, ears, ears),
                          vectors =
                              gsl_matrix_complex_view_array((double *)tool->vectors, ears, ears);
  gsl_vector_view powers = gsl_vector_view_array(tool->powers, ears);
  gsl_eigen_hermv(&gram.matrix, &powers.vector, &vectors.matrix, &tool->space);
  double knee = pow(PEAK_OF_FILTER / most_gain, 2);
  for (size_t mode = 0; mode < ears; mode++) {
    double ratio = tool->powers[mode] / knee;
    double weight = ratio > 0 ? 1 / (knee * (ratio + 1 / (ratio * ratio * ratio))) : 0;
    for (size_t s = 0; s < speakers; s++) {
      double complex drive = 0;
      for (size_t e = 0; e < ears; e++)
        drive += conj(plant[s * ears + e]) * tool->vectors[e * ears + mode];
      for (size_t e = 0; e < ears; e++)
        inverse[e * speakers + s] += weight * drive * conj(tool->vectors[e * ears + mode]);
    }
  }
}

static bool invert_bins(const design *self, blimp_arena *arena) {
  size_t ears = self->ears, paths = paths_of(self), passed = ears == self->speakers ? ears : 0;
  double *work = blimp_arena_alloc(arena, 8 * ears, sizeof(double));
  solver tool = {.gram = blimp_arena_alloc(arena, ears * ears, sizeof(double complex)),
                 .vectors = blimp_arena_alloc(arena, ears * ears, sizeof(double complex))};
  if (arena->failed) return false;
  tool.powers = work, tool.polarities = work + ears;
  tool.space = (gsl_eigen_hermv_workspace){.size = ears,
                                           .d = work + 2 * ears,
                                           .sd = work + 3 * ears,
                                           .tau = work + 4 * ears,
                                           .gc = work + 6 * ears,
                                           .gs = work + 7 * ears};
  for (size_t c = 0; c < passed; c++) tool.polarities[c] = polarity_of(self, c);
  for (size_t k = 0; k <= self->size / 2; k++) {
    if (!blimp_keep_going()) return false;
    double frequency = self->rate * (double)k / (double)self->size,
           share = share_inverted(self, frequency);
    double most_gain = blimp_db_to_gain(blimp_curve_at(&self->options->max_boost, frequency));
    double complex *inverse = self->inverse + k * paths;
    if (share > 0) invert_bin(self, &tool, self->plant + k * paths, most_gain, inverse);
    for (size_t path = 0; path < paths; path++) inverse[path] *= share;
    for (size_t c = 0; c < passed; c++)
      inverse[c * ears + c] += (1 - share) * fmin(most_gain, 1) * tool.polarities[c];
  }
  return true;
}

/* With time zero in the middle, and both ends tapered. */
static bool sample_inverse(const design *self, blimp_buffer *filters) {
  size_t size = self->size, taps = self->taps;
  for (size_t path = 0; path < paths_of(self); path++) {
    for (size_t k = 0; k <= size / 2; k++) {
      self->scratch[k] = self->inverse[k * paths_of(self) + path];
      self->scratch[(size - k) % size] = conj(self->scratch[k]);
    }
    if (!blimp_keep_going() || !blimp_dft(self->scratch, size, BLIMP_INVERSE)) return false;
    for (size_t n = 0; n < taps; n++) {
      double from_end = (double)blimp_min(n + 1, taps - n) / (TAPERED_SHARE * (double)taps);
      filters->samples[path][n] = blimp_smooth_step(from_end) *
                                  creal(self->scratch[(n - taps / 2) & (size - 1)]) / (double)size;
    }
  }
  return true;
}

static void judge_input(const design *self, size_t input, size_t first, size_t end,
                        blimp_inverse_band *band) {
  double own = 0, others = 0, error = 0;
  for (size_t k = first; k < end; k++)
    for (size_t ear = 0; ear < self->ears; ear++) {
      const double complex *plant = self->plant + k * paths_of(self),
                           *inverse = self->inverse + k * paths_of(self);
      double complex heard = 0;
      for (size_t s = 0; s < self->speakers; s++)
        heard += plant[s * self->ears + ear] * inverse[input * self->speakers + s];
      *(ear == input ? &own : &others) += creal(heard * conj(heard));
      if (ear == input) error += creal((heard - 1) * conj(heard - 1));
    }
  band->separation = fmin(band->separation, 10 * log10(own / others));
  band->error = fmax(band->error, 10 * log10(error / (double)(end - first)));
}

/* By the filters as they are, cut to their length. */
static bool judge(const design *self, const blimp_buffer *filters) {
  if (!transform(self, filters, self->taps / 2, self->inverse)) return false;
  double bins_a_hertz = (double)self->size / self->rate, edge = exp2(1.0 / 6);
  double from = self->options->from, to = self->options->to;
  if (from == 0) from = blimp_band_bottom(self->rate);
  if (to == 0) to = BLIMP_BAND * self->rate;
  blimp_inverse_report *report = self->report;
  for (int third = (int)round(3 * log2(from / 1000)); report->band_count < BLIMP_MAX_INVERSE_BANDS;
       third++) {
    blimp_inverse_band band = {
        .frequency = 1000 * exp2(third / 3.0), .separation = HUGE_VAL, .error = -HUGE_VAL};
    if (band.frequency / edge >= to) break;
    size_t first = (size_t)ceil(fmax(band.frequency / edge, from) * bins_a_hertz),
           end = (size_t)ceil(fmin(band.frequency * edge, to) * bins_a_hertz);
    for (size_t input = 0; first < end && input < self->ears; input++)
      judge_input(self, input, first, end, &band);
    if (first < end) report->bands[report->band_count++] = band;
  }
  return true;
}

static blimp_buffer *design_filters(design *self, blimp_processor *plant, blimp_arena *arena) {
  size_t frames = blimp_min(blimp_processor_tail(plant) + 1, BLIMP_MAX_TAPS);
  size_t usual = blimp_power_of_two(blimp_max(2 * frames, (size_t)(LEAST_SECONDS * self->rate)));
  self->taps = self->report->taps = self->options->taps ? self->options->taps : usual;
  self->size = 4 * blimp_power_of_two(blimp_max(self->taps, frames / 2 + 1));
  size_t bins = (self->size / 2 + 1) * paths_of(self);
  if (bins > BLIMP_MAX_INVERSE_BINS + paths_of(self) || paths_of(self) > BLIMP_MAX_CHANNELS)
    return blimp_fail_null_as(
        BLIMP_PAST_LIMIT,
        "%zu responses of %zu samples, and 'taps' of %zu, pass an inverse's limit of %d responses "
        "and %d taps in all; trim 'ir', or give fewer 'taps'",
        paths_of(self), frames, self->taps, BLIMP_MAX_CHANNELS, BLIMP_MAX_INVERSE_BINS / 2);
  self->plant = blimp_arena_alloc(arena, bins, sizeof(double complex));
  self->inverse = blimp_arena_alloc(arena, bins, sizeof(double complex));
  self->scratch = blimp_arena_alloc(arena, self->size, sizeof(double complex));
  blimp_buffer *responses = arena->failed ? NULL : blimp_measure_responses(plant, frames);
  blimp_buffer *filters =
      responses ? blimp_buffer_create(paths_of(self), self->taps, self->rate) : NULL;
  self->responses = responses;
  bool ok =
      filters &&
      (blimp_buffer_peak(responses, 0, responses->channels) > 0 || blimp_fail("'ir' is silent")) &&
      blimp_measure_arrival(plant, &self->arrival) &&
      transform(self, responses, self->arrival, self->plant) && invert_bins(self, arena) &&
      sample_inverse(self, filters) && judge(self, filters);
  blimp_buffer_release(responses);
  if (!ok) blimp_buffer_release(filters);
  return ok ? filters : NULL;
}

/* The inverse of a plant that peaks before its own time zero would begin before the input does. */
static blimp_buffer *delayed(blimp_buffer *filters, size_t frames) {
  if (!filters || frames == 0) return filters;
  blimp_buffer *later =
      blimp_buffer_create(filters->channels, filters->frames + frames, filters->rate);
  for (size_t c = 0; later && c < later->channels; c++)
    memcpy(later->samples[c] + frames, filters->samples[c], filters->frames * sizeof(double));
  blimp_buffer_release(filters);
  return later;
}

blimp_processor *blimp_inverse_create(blimp_processor *plant,
                                      const blimp_inverse_options *options) {
  if (plant->inputs == 0) return blimp_fail_null("'ir' is a generator, which has no response");
  if (options->from >=
      (options->to > 0 ? fmin(options->to, plant->rate / 2) : BLIMP_BAND * plant->rate))
    return blimp_fail_null("'from' must be below 'to', and within the band of the rate");
  blimp_inverse_options within = *options;
  if (within.to >= plant->rate / 2) within.to = 0;
  blimp_inverse_report report = {0};
  design self = {.options = &within,
                 .speakers = plant->inputs,
                 .ears = plant->outputs,
                 .rate = plant->rate,
                 .report = &report};
  blimp_arena scratch = {0};
  blimp_buffer *filters = design_filters(&self, plant, &scratch);
  blimp_arena_free(&scratch);
  size_t zero = self.taps / 2 + self.arrival, latency = zero - blimp_min(zero, plant->latency);
  blimp_processor *inverse = blimp_convolver_wrap(
      delayed(filters, latency + plant->latency - zero),
      &(blimp_convolver_options){.inputs = self.ears, .outputs = self.speakers, .latency = latency},
      NAME);
  if (!inverse) return NULL;
  inverse->model_data = blimp_arena_copy(&inverse->arena, &report, 1, sizeof report);
  return blimp_processor_finish(inverse);
}

const blimp_processor *blimp_find_inverse(const blimp_processor *processor) {
  const blimp_processor *found =
      processor->name == NAME && processor->model_data ? processor : NULL;
  for (const blimp_part *part = processor->part_list; part && !found; part = part->next)
    found = blimp_find_inverse(part->processor);
  return found;
}
