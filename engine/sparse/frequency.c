/* The forms that interpolate in frequency: Eq. 2 and 4. Each tap is a tone burst. */
#include <string.h>

#include "core/error.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "math/fft.h"
#include "sparse/cascade.h"
#include "sparse/plan.h"

enum { LONGEST_HALF = 1 << 21, CORRECTIONS = 8 };

/* The most that cutting a burst to length may change its spectrum, of its weight. */
static const double TRUNCATION = 2e-4;

/* Whether the mirror images at negative frequencies fall on the taps' own grid. */
static bool mirrors_align(const blimp_sparse_plan *plan) {
  const blimp_sparse_options *options = &plan->options;
  return options->step > 0 && !plan->hold_low &&
         fabs(remainder(2 * options->first / options->step, 1)) < 1e-9;
}

/* Elsewhere the response and its mirror image cross over within this of 0 Hz, clear of
 * every tap. */
static double crossover(const blimp_sparse_plan *plan) {
  const blimp_sparse_options *options = &plan->options;
  return options->step > 0
             ? options->first
             : fmin(options->first / 2, blimp_sparse_place(options, 1 - (double)plan->shape.half));
}

static double band_window(const blimp_sparse_plan *plan, double frequency) {
  double rate = plan->options.rate,
         silent_from = plan->hold_high ? rate - plan->roll_off : rate / 2;
  double window = blimp_smooth_step((silent_from - frequency) / (silent_from - plan->roll_off));
  if (mirrors_align(plan) || (plan->options.step == 0 && !plan->hold_low)) return window;
  return window * blimp_smooth_step(0.5 + frequency / (2 * crossover(plan)));
}

static double complex one_sided(const blimp_sparse_plan *plan, blimp_tap_range taps,
                                double frequency) {
  const blimp_sparse_options *options = &plan->options;
  double window = band_window(plan, frequency), half = (double)plan->shape.half;
  double position = window > 0 ? blimp_sparse_position(options, frequency) : 0;
  bool below = position <= (double)taps.first - half && !(plan->hold_low && taps.first == 0);
  bool above =
      position >= (double)taps.end - 1 + half && !(plan->hold_high && taps.end == options->count);
  if (window == 0 || below || above) return 0;
  blimp_shares shares;
  blimp_sparse_shares(plan, position, &shares);
  double complex sum = 0;
  for (size_t tap = blimp_max(taps.first, shares.first);
       tap < blimp_min(taps.end, shares.first + shares.count); tap++) {
    double complex term = taps.weights[tap] * shares.of[tap - shares.first];
    if (tap == 0 && options->first == 0) term /= 2; /* it is its own mirror image */
    if (plan->lag > 0) { /* delayed, with the turn that this gives its own frequency undone */
      double centre = blimp_sparse_place(options, (double)tap);
      term *= blimp_phasor((centre - frequency) * plan->lag *
                           (options->step > 0 ? 1 : options->first / centre));
    }
    sum += term;
  }
  return window * sum;
}

double complex blimp_frequency_curve(const blimp_sparse_plan *plan, blimp_tap_range taps,
                                     double frequency) {
  return one_sided(plan, taps, frequency) +
         conj(one_sided(plan, taps, -frequency) +
              one_sided(plan, taps, plan->options.rate - frequency));
}

/* One period of the response, from time zero; the caller frees it. */
static double complex *periodic_response(const blimp_sparse_plan *plan, blimp_tap_range taps,
                                         size_t size) {
  double complex *bins = blimp_keep_going() ? blimp_alloc(size, sizeof *bins) : NULL;
  for (size_t k = 0; bins && k <= size / 2; k++) {
    bins[k] = blimp_frequency_curve(plan, taps, plan->options.rate * (double)k / (double)size) /
              (double)size;
    bins[(size - k) % size] = conj(bins[k]);
  }
  if (bins && blimp_dft(bins, size, BLIMP_INVERSE)) return bins;
  blimp_free(bins);
  return NULL;
}

bool blimp_render_frequency(const blimp_sparse_plan *plan, blimp_tap_range taps, double *response) {
  size_t size = blimp_power_of_two(plan->length + plan->length / 2);
  double complex *period = periodic_response(plan, taps, size);
  if (!period) return false;
  for (size_t n = 0; n < plan->length; n++)
    response[n] += creal(period[(n + size - plan->latency) % size]);
  blimp_free(period);
  return true;
}

/* Samples from the centre of a tap's burst, past which too little of it is left to matter. An
 * interpolator with corners never gets there, and is cut at `most`. */
static bool measure_reach(const blimp_sparse_plan *plan, size_t tap, size_t most, size_t *reach) {
  double complex *weights = blimp_alloc(tap + 1, sizeof *weights);
  if (!weights) return false;
  weights[tap] = blimp_sparse_place(&plan->options, (double)tap) > 0 ? blimp_phasor(0.125) : 1;
  size_t size = blimp_power_of_two(2 * most + 2);
  double complex *period = periodic_response(plan, (blimp_tap_range){weights, tap, tap + 1}, size);
  blimp_free(weights);
  if (!period) return false;
  double lost = 0;
  for (*reach = most; *reach > 0; --*reach) {
    lost += fabs(creal(period[*reach])) + fabs(creal(period[size - *reach]));
    if (lost > TRUNCATION) break;
  }
  blimp_free(period);
  return true;
}

/* Neighbours are in phase midway between them when a burst's delay is a whole number of these. */
static double in_phase_delay(const blimp_sparse_options *options) {
  return options->step > 0
             ? 1 / options->step
             : 1 / (blimp_sparse_place(options, 0.5) - blimp_sparse_place(options, -0.5));
}

bool blimp_plan_frequency(blimp_sparse_plan *plan) {
  const blimp_sparse_options *options = &plan->options;
  double rate = options->rate, below_nyquist = floor(blimp_sparse_position(options, 0.49 * rate));
  if (below_nyquist < 0) return blimp_fail("'first' must be below half the rate, %g Hz", rate / 2);
  size_t top = (size_t)fmin(below_nyquist, (double)options->count - 1), low_reach, high_reach;
  plan->roll_off = fmax(BLIMP_BAND * rate, blimp_sparse_place(options, (double)top));
  double finest = fmin(1 / in_phase_delay(options), rate / 2 - plan->roll_off);
  if (!mirrors_align(plan)) finest = fmin(finest, 2 * crossover(plan));
  double most = 8 * rate / finest;
  if (!(most <= LONGEST_HALF))
    return blimp_fail_as(
        BLIMP_PAST_LIMIT,
        "detail as fine as %g Hz needs a response longer than the limit of %d "
        "samples; raise 'first', space the taps wider, or give the interpolator less 'width'",
        finest, 2 * LONGEST_HALF);
  if (!measure_reach(plan, 0, (size_t)most, &low_reach) ||
      !measure_reach(plan, top, (size_t)most, &high_reach))
    return false;
  size_t reach = blimp_max(low_reach, high_reach);
  plan->reach = (double)low_reach / rate;
  plan->latency = options->align_start ? 0 : reach;
  if (options->align_start && options->tight) {
    plan->lag = in_phase_delay(options);
  } else if (options->align_start) {
    /* Late enough to be whole, and for the multirate engine to absorb its converters' delay. */
    double needed =
        options->step > 0 ? (double)reach / rate : plan->reach + blimp_cascade_burst_delay(options);
    plan->lag = ceil(needed / in_phase_delay(options)) * in_phase_delay(options);
  }
  plan->length = plan->latency + (size_t)(plan->lag * rate) + reach + 1;
  return true;
}

bool blimp_correct_weights(const blimp_sparse_plan *plan, const double complex *wanted,
                           double complex *weights) {
  const blimp_sparse_options *options = &plan->options;
  if ((double)options->count * (double)plan->length > 1e9) return true; /* too dear for so little */
  double *response = blimp_alloc(plan->length, sizeof *response), worst = 1;
  bool ok = response != NULL;
  for (int pass = 0; ok && worst > 1e-3 && pass < CORRECTIONS; pass++) {
    memset(response, 0, plan->length * sizeof *response);
    ok = blimp_render_frequency(plan, (blimp_tap_range){weights, 0, options->count}, response);
    worst = 0;
    for (size_t tap = 0;
         tap < options->count && blimp_sparse_place(options, (double)tap) <= plan->roll_off;
         tap++) {
      double complex miss =
          wanted[tap] - blimp_dtft(response, plan->length,
                                   blimp_sparse_place(options, (double)tap) / options->rate,
                                   (double)plan->latency);
      weights[tap] += miss;
      if (wanted[tap] != 0) worst = fmax(worst, cabs(miss / wanted[tap]));
    }
  }
  blimp_free(response);
  return ok;
}
