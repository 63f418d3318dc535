#include "filter/crossover.h"

#include "convolve/convolver.h"
#include "convolve/equaliser.h"
#include "core/failure.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "filter/filter.h"
#include "graph/graph.h"
#include "math/fft.h"

/* ---- Recursive ----
 *
 * The bilinear transform takes t = tan^2(w / 2) for the square of the frequency, which keeps the
 * sum flat but bends the slopes. t (1 + RISE t) / ((1 + FALL[0] t) (1 + FALL[1] t)) keeps the sum
 * flat too, and is the minimax fit to (w / 2)^2 up to 20 / 44.1 of the rate: within 0.32%. */
static const double RISE = 0.14912961, FALL[2] = {0.68910289, 0.09672541};

enum { MOST_POLE_PAIRS = BLIMP_MAX_PROTOTYPE_ORDER / 2 };

typedef struct {
  double square;                        /* of its frequency, by that fit */
  size_t count;                         /* half the order */
  blimp_section poles[MOST_POLE_PAIRS]; /* denominators only; a band has each of them twice */
} split;

/* The two poles in z at which the fit equals -product: the roots in t of a quadratic. */
static void map_pole(double complex product, double complex *poles) {
  double complex a = RISE + product * FALL[0] * FALL[1], b = 1 + product * (FALL[0] + FALL[1]),
                 root = csqrt(b * b - 4 * a * product),
                 larger = -(creal(conj(b) * root) < 0 ? b - root : b + root) / 2;
  const double complex t[] = {larger / a, product / larger};
  for (size_t i = 0; i < 2; i++) poles[i] = (1 - csqrt(-t[i])) / (1 + csqrt(-t[i]));
}

static blimp_section with_poles(double complex first, double complex second) {
  return (blimp_section){.a1 = -creal(first + second), .a2 = creal(first * second)};
}

/* 1 + x^N is the product of x^2 + p^2 over the poles p of a Butterworth filter of order N / 2. */
static split split_at(double turns, size_t order) {
  double t = pow(tan(BLIMP_PI * turns), 2);
  split self = {.square = t * (1 + RISE * t) / ((1 + FALL[0] * t) * (1 + FALL[1] * t))};
  for (size_t k = order / 2 % 2 == 0; k < order / 2; k += 2) {
    double complex poles[2];
    map_pole(self.square * blimp_phasor((double)k / (double)order), poles);
    if (k == 0) self.poles[self.count++] = with_poles(poles[0], poles[1]);
    for (size_t i = 0; k > 0 && i < 2; i++)
      self.poles[self.count++] = with_poles(poles[i], conj(poles[i]));
  }
  return self;
}

/* Gives those poles the numerator `constant + slope t`, by which 1 is unit gain at DC. */
static blimp_section with_zeros(blimp_section section, double constant, double slope) {
  double unit = (1 + section.a1 + section.a2) / 4;
  section.b0 = section.b2 = unit * (constant - slope);
  section.b1 = 2 * unit * (constant + slope);
  return section;
}

/* A split above the band's own gives it the all-pass that the sum of that split is. */
static size_t add_split(const split *self, size_t index, size_t band, blimp_section *sections) {
  size_t count = 0;
  for (const blimp_section *poles = self->poles; poles < self->poles + self->count; poles++) {
    if (index > band) {
      sections[count++] = (blimp_section){
          .b0 = poles->a2, .b1 = poles->a1, .b2 = 1, .a1 = poles->a1, .a2 = poles->a2};
      continue;
    }
    bool down = index == band;
    sections[count++] = with_zeros(*poles, down, down ? FALL[0] : 1 / self->square);
    sections[count++] = with_zeros(*poles, 1, down ? FALL[1] : RISE);
  }
  return count;
}

static blimp_processor *recursive_band(const blimp_crossover_options *options, size_t band) {
  blimp_section sections[(BLIMP_MAX_WAYS - 1) * BLIMP_MAX_PROTOTYPE_ORDER];
  size_t count = 0;
  for (size_t i = 0; i < options->splits; i++) {
    split parts = split_at(options->frequencies[i] / options->rate, options->order);
    count += add_split(&parts, i, band, sections + count);
  }
  blimp_design design = {0};
  return blimp_design_add_branch(&design, sections, count)
             ? blimp_filter_from_design(&design, options->rate)
             : NULL;
}

static blimp_processor *recursive(const blimp_crossover_options *options) {
  size_t ways = options->splits + 1;
  blimp_arena parts = {0};
  blimp_processor *bands[BLIMP_MAX_WAYS], *self = NULL;
  double copies[BLIMP_MAX_WAYS];
  for (size_t band = 0; band < ways; band++) {
    bands[band] = blimp_processor_adopt(&parts, recursive_band(options, band));
    copies[band] = 1;
  }
  if (!parts.failed) {
    blimp_processor *stages[] = {
        blimp_processor_adopt(&parts, blimp_matrix_create(copies, 1, ways, options->rate)),
        blimp_processor_adopt(&parts, blimp_stack_create(bands, ways))};
    if (!parts.failed) self = blimp_chain_create(stages, 2);
  }
  blimp_arena_free(&parts);
  if (self) self->name = "crossover";
  return self;
}

/* ---- Linear phase ---- */

static double band_gain(const blimp_crossover_options *options, size_t band, double frequency) {
  double gain = 1;
  for (size_t i = 0; i <= band && i < options->splits; i++) {
    double power = pow(frequency / options->frequencies[i], (double)options->order);
    gain *= (i < band ? power : 1) / (1 + power);
  }
  return gain;
}

/* A response dies away to each side as the least damped pole of the lowest split does, and splits
 * near that one hold it up. The least is for the corner that a slope makes at half the rate. */
static double taps_a_side(const blimp_crossover_options *options) {
  const double least = 64;
  double nepers = 14;
  for (size_t i = 0; i < options->splits; i++)
    nepers += 4 * pow(options->frequencies[0] / options->frequencies[i], 2);
  double decay = 2 * BLIMP_PI * options->frequencies[0] * sin(BLIMP_PI / (double)options->order);
  return fmax(ceil(nepers * options->rate / decay), least);
}

/* Every band has the same window, which is 1 at the centre, so they sum to a unit impulse. */
static bool fill_band(const blimp_crossover_options *options, size_t band, double complex *bins,
                      size_t size, blimp_buffer *responses) {
  for (size_t k = 0; k <= size / 2; k++)
    bins[k] = bins[(size - k) % size] =
        band_gain(options, band, options->rate * (double)k / (double)size) / (double)size;
  if (!blimp_keep_going() || !blimp_dft(bins, size, BLIMP_INVERSE)) return false;
  size_t side = responses->frames / 2;
  for (size_t n = 0; n <= side; n++)
    responses->samples[band][side - n] = responses->samples[band][side + n] =
        creal(bins[n]) * blimp_smooth_step(3 * (1 - (double)n / (double)(side + 1)));
  return true;
}

static blimp_processor *linear(const blimp_crossover_options *options) {
  double taps = 2 * taps_a_side(options) + 1;
  if (taps > BLIMP_MAX_EQUALISER_TAPS)
    return blimp_fail_null_as(BLIMP_PAST_LIMIT,
                              "linear phase at %g Hz needs %.0f taps, past the limit of %d; raise "
                              "'frequencies[1]' or lower 'order'",
                              options->frequencies[0], taps, BLIMP_MAX_EQUALISER_TAPS);
  size_t ways = options->splits + 1, size = blimp_power_of_two((size_t)taps);
  double complex *bins = blimp_alloc(size, sizeof *bins);
  blimp_buffer *responses = bins ? blimp_buffer_create(ways, (size_t)taps, options->rate) : NULL;
  bool ok = responses != NULL;
  for (size_t band = 0; ok && band < ways; band++)
    ok = fill_band(options, band, bins, size, responses);
  blimp_free(bins);
  if (!ok) blimp_buffer_release(responses);
  blimp_convolver_options layout = {
      .inputs = 1, .outputs = ways, .precision = BLIMP_DOUBLE, .latency = (size_t)taps / 2};
  return blimp_convolver_wrap(ok ? responses : NULL, &layout, "crossover");
}

static bool check_frequencies(const blimp_crossover_options *options) {
  /* Lower, rounding the coefficients would show in the sum. */
  const double lowest = 2e-6 * options->rate;
  for (size_t i = 0; i < options->splits; i++) {
    double frequency = options->frequencies[i];
    if (!(frequency >= lowest && frequency < options->rate / 2))
      return blimp_fail(
          "'frequencies[%zu]' must be from %g Hz to below half the rate, %g Hz, not %g", i + 1,
          lowest, options->rate / 2, frequency);
    if (i && frequency <= options->frequencies[i - 1])
      return blimp_fail("'frequencies' must rise, but %g Hz follows %g Hz", frequency,
                        options->frequencies[i - 1]);
  }
  return true;
}

blimp_processor *blimp_crossover_create(const blimp_crossover_options *options) {
  if (options->order % 2)
    return blimp_fail_null("a Linkwitz-Riley crossover's 'order' must be even, not %zu",
                           options->order);
  if (!blimp_check_rate(options->rate) || !check_frequencies(options)) return NULL;
  return options->linear_phase ? linear(options) : recursive(options);
}
