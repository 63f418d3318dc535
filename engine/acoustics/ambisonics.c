#include "acoustics/ambisonics.h"

#include <string.h>

#include "acoustics/spatial_aliasing.h"
#include "convolve/convolver.h"
#include "core/error.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "graph/graph.h"
#include "math/fft.h"
#include "math/linear_algebra.h"

enum { MOST_HARMONICS = (BLIMP_MAX_AMBISONIC_ORDER + 1) * (BLIMP_MAX_AMBISONIC_ORDER + 1) };

/* Of the harmonics at the microphones: what the default order keeps to, and what any must. */
static const double GOOD_CONDITION = 4, WORST_CONDITION = 1000;

void blimp_spherical_harmonics(blimp_vector direction, size_t order, double *harmonics) {
  double complex around = 1; /* (x + i y)^m, normalised as the harmonic n = m is */
  for (size_t m = 0; m <= order; m++) {
    if (m > 0)
      around *= blimp_complex(direction.x, direction.y) * (m == 1 ? 1 : sqrt(1 - 0.5 / (double)m));
    double older = 0, legendre = 1, previous_scale = 0;
    for (size_t n = m; n <= order; n++) {
      harmonics[n * n + n - m] = legendre * cimag(around);
      harmonics[n * n + n + m] = legendre * creal(around);
      double scale = sqrt((double)((n + 1) * (n + 1) - m * m));
      double next = ((2 * (double)n + 1) * direction.z * legendre - previous_scale * older) / scale;
      older = legendre, legendre = next, previous_scale = scale;
    }
  }
}

static size_t order_of_channel(size_t channel) {
  return (size_t)sqrt((double)channel);
}

/* In orthonormal harmonics, so that the condition number means something. */
static blimp_svd decompose(blimp_arena *arena, const blimp_ambisonics_options *options,
                           size_t order) {
  size_t channels = blimp_ambisonic_channels(order);
  double *matrix = blimp_arena_alloc(arena, options->mic_count * channels, sizeof *matrix);
  for (size_t mic = 0; matrix && mic < options->mic_count; mic++) {
    blimp_spherical_harmonics(blimp_unit_vector(options->mics[mic]), order,
                              matrix + mic * channels);
    for (size_t c = 0; c < channels; c++)
      matrix[mic * channels + c] *= sqrt(2 * (double)order_of_channel(c) + 1);
  }
  return blimp_svd_create(arena, matrix, options->mic_count, channels);
}

static bool resolves(const blimp_svd *svd, double condition) {
  return svd->singular[0] <= condition * svd->singular[svd->columns - 1];
}

/* The least-squares fit of the harmonics to the microphones, less the sphere's 2n + 1. */
static double *find_gains(blimp_arena *arena, const blimp_ambisonics_options *options,
                          size_t *channels) {
  bool automatic = options->order == BLIMP_AUTOMATIC_ORDER;
  size_t order =
      automatic ? blimp_min(order_of_channel(options->mic_count) - 1, BLIMP_MAX_AMBISONIC_ORDER)
                : options->order;
  if (order > BLIMP_MAX_AMBISONIC_ORDER || blimp_ambisonic_channels(order) > options->mic_count)
    return blimp_fail_null("'order' %zu needs %zu microphones, but there are %zu", order,
                           blimp_ambisonic_channels(order), options->mic_count);
  blimp_svd svd = decompose(arena, options, order);
  while (automatic && !arena->failed && order > 0 && !resolves(&svd, GOOD_CONDITION))
    svd = decompose(arena, options, --order);
  double *gains = blimp_arena_alloc(arena, svd.rows * svd.columns, sizeof *gains),
         *unit = blimp_arena_alloc(arena, svd.rows, sizeof *unit);
  if (arena->failed) return NULL;
  if (!resolves(&svd, WORST_CONDITION))
    return blimp_fail_null("these microphones are not spread evenly enough for 'order' %zu", order);
  for (size_t mic = 0; mic < svd.rows; mic++) {
    double column[MOST_HARMONICS];
    unit[mic] = 1;
    blimp_svd_solve(&svd, unit, 0, column);
    unit[mic] = 0;
    for (size_t c = 0; c < svd.columns; c++)
      gains[c * svd.rows + mic] = column[c] / sqrt(2 * (double)order_of_channel(c) + 1);
  }
  *channels = svd.columns;
  return gains;
}

/* The mode's inverse under Tikhonov's regularisation, which peaks at max_gain and is smooth.
 * `aliased`, unless it is NULL, is power that comes with the mode's own. */
static bool design_equaliser(const blimp_ambisonics_options *options, size_t n,
                             const double *aliased, double complex *bins, size_t size,
                             double *taps) {
  double floor = 0.5 / options->max_gain, half = (double)options->taps / 2;
  for (size_t k = 0; k <= size / 2; k++) {
    double complex modes[BLIMP_MAX_AMBISONIC_ORDER + 1];
    double turns = (double)k / (double)size, frequency = turns * options->rate;
    blimp_modes_at(&options->sphere, 0, frequency, n, modes);
    double complex at_centre =
        modes[n] * blimp_phasor(frequency * options->sphere.radius / options->sphere.c);
    double power = creal(at_centre * conj(at_centre)) + floor * floor;
    if (aliased) power *= sqrt(1 + blimp_aliased_power_at(aliased, turns) / power);
    bins[k] = conj(at_centre) / power * blimp_smooth_step((0.5 - turns) / (0.5 - BLIMP_BAND));
    bins[(size - k) % size] = conj(bins[k]);
  }
  if (!blimp_dft(bins, size, BLIMP_INVERSE)) return false;
  for (size_t i = 0; i < options->taps; i++)
    taps[i] = creal(bins[(i + size - options->taps / 2) % size]) / (double)size *
              blimp_kaiser((double)i / half - 1, 6);
  return true;
}

static blimp_processor *create_equalisers(blimp_arena *arena,
                                          const blimp_ambisonics_options *options,
                                          const double *gains, size_t channels) {
  blimp_aliased_power *aliased =
      options->diffuse ? blimp_aliased_powers(arena, options, gains, channels) : NULL;
  size_t size = blimp_power_of_two(8 * options->taps);
  double complex *bins = blimp_arena_alloc(arena, size, sizeof *bins);
  blimp_buffer *responses =
      blimp_buffer_adopt(arena, blimp_buffer_create(channels, options->taps, options->rate));
  blimp_route routes[MOST_HARMONICS];
  for (size_t c = 0; !arena->failed && c < channels; c++) {
    size_t n = order_of_channel(c);
    routes[c] = (blimp_route){c, c};
    if (c > n * n && !aliased)
      memcpy(responses->samples[c], responses->samples[c - 1], options->taps * sizeof(double));
    else if (!blimp_keep_going() || !design_equaliser(options, n, aliased ? aliased[c] : NULL, bins,
                                                      size, responses->samples[c]))
      return NULL;
  }
  return arena->failed ? NULL
                       : blimp_convolver_create(
                             responses, &(blimp_convolver_options){.inputs = channels,
                                                                   .outputs = channels,
                                                                   .routes = routes,
                                                                   .precision = BLIMP_DOUBLE,
                                                                   .latency = options->taps / 2});
}

static void warn_of_weaknesses(const blimp_ambisonics_options *options, size_t channels) {
  const double shortest_seconds = 0.02, bass_cycles = 2;
  double seconds = (double)options->taps / options->rate,
         null = options->sphere.c / (2 * options->sphere.radius);
  if (channels == 1 && options->order == BLIMP_AUTOMATIC_ORDER)
    blimp_warn(
        "these microphones do not surround the sphere, so they give only order 0: one channel");
  if (channels > 1 && seconds < shortest_seconds)
    blimp_warn("equalisers of %.1f ms leave the directional channels weak below about %.0f Hz: "
               "give more 'taps'",
               1000 * seconds, bass_cycles / seconds);
  if (options->sphere.surface == BLIMP_OPEN && null < BLIMP_BAND * options->rate)
    blimp_warn("an open sphere is deaf to each order at some frequencies, the first at %.0f Hz, "
               "and the channels have deep notches there",
               null);
}

blimp_processor *blimp_ambisonics_create(const blimp_ambisonics_options *options) {
  if (!blimp_sphere_check(&options->sphere, 0) || !blimp_check_rate(options->rate)) return NULL;
  if (options->mic_count == 0 || options->taps < 2 || options->taps % 2)
    return blimp_fail_null("'taps' must be even, and there must be microphones");
  blimp_arena scratch = {0};
  size_t channels = 0;
  const double *gains = find_gains(&scratch, options, &channels);
  blimp_processor *stages[2] = {0};
  if (gains)
    stages[0] = blimp_processor_adopt(
        &scratch, blimp_matrix_create(gains, options->mic_count, channels, options->rate));
  if (stages[0])
    stages[1] =
        blimp_processor_adopt(&scratch, create_equalisers(&scratch, options, gains, channels));
  blimp_processor *encoder = stages[1] ? blimp_chain_create(stages, 2) : NULL;
  blimp_arena_free(&scratch);
  if (!encoder) return NULL;
  encoder->name = "ambisonics";
  encoder->gives = BLIMP_AMBIX;
  warn_of_weaknesses(options, channels);
  return encoder;
}
