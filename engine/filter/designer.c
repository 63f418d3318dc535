#include "filter/designer.h"

#include <string.h>

#include "core/error.h"
#include "core/numbers.h"
#include "filter/fir_fit.h"
#include "filter/methods.h"
#include "graph/accuracy.h"

const char *const blimp_method_names[] = {
    "lagrange",           "sinc",     "analytic", "least_squares", "impulse",
    "frequency_sampling", "bilinear", "matched",  "fitted",        NULL};

enum {
  PAPER_TAPS = 15,
  PAPER_DISCONTINUITY = 10,
  PAPER_BINS = 1 << 16,
  MOST_BINS = 1 << 22,
  CHECK_POINTS = 24
};

static bool check_lagrange(const blimp_filter_options *options) {
  if (!blimp_check_lagrange_order(options->taps, "taps")) return false;
  if (options->discontinuities <= options->taps + 1) return true;
  return blimp_fail(
      "'discontinuities' (%zu) must not exceed 'taps' (%zu): higher residuals never end",
      options->discontinuities - 1, options->taps);
}

static size_t default_taps(blimp_method method) {
  if (method == BLIMP_SINC) return BLIMP_SINC_WIDTH;
  if (method == BLIMP_FITTED) return BLIMP_FIT_TAPS;
  return method == BLIMP_FREQUENCY_SAMPLING ? PAPER_BINS : PAPER_TAPS;
}

bool blimp_filter_options_complete(blimp_filter_options *options) {
  blimp_method method = options->method;
  if (options->prewarp != 0 && method != BLIMP_BILINEAR)
    return blimp_fail("'prewarp' is for method \"bilinear\" only");
  if (!(options->prewarp >= 0 && options->prewarp < options->rate / 2))
    return blimp_fail("'prewarp' must be below half the rate, %g Hz", options->rate / 2);
  if (!options->taps) options->taps = default_taps(method);
  switch (method) {
  case BLIMP_LAGRANGE:
    return check_lagrange(options);
  case BLIMP_SINC:
    return blimp_check_sinc_width(options->taps);
  case BLIMP_ANALYTIC:
  case BLIMP_LEAST_SQUARES:
    return (options->taps % 2 && options->taps <= BLIMP_MAX_FIR) ||
           blimp_fail("'taps' must be odd and at most %d for method \"%s\", not %zu", BLIMP_MAX_FIR,
                      blimp_method_names[method], options->taps);
  case BLIMP_FREQUENCY_SAMPLING:
    return options->taps <= MOST_BINS || blimp_fail("'taps' must be at most %d", MOST_BINS);
  case BLIMP_FITTED:
    return options->taps == BLIMP_FIT_TAPS ||
           blimp_fail("method \"fitted\" has %d 'taps'; \"sinc\" takes other numbers",
                      BLIMP_FIT_TAPS);
  default:
    options->taps = 1;
    return true; /* these have no FIR but for a direct term */
  }
}

static double *lagrange_table(blimp_arena *arena, size_t taps, size_t count) {
  double *table = blimp_arena_alloc(arena, count * taps, sizeof *table);
  blimp_kernel kernel = blimp_kernel_lagrange(arena, taps);
  for (size_t k = 0; !arena->failed && k < count; k++)
    for (size_t n = 0; n < taps; n++)
      table[k * taps + n] = blimp_kernel_residual(&kernel, (double)n - (double)(taps - 1) / 2, k);
  return table;
}

static double *analytic_window(blimp_arena *arena, size_t taps) {
  double *window = blimp_arena_alloc(arena, taps, sizeof *window);
  for (size_t n = 0; window && n < taps; n++)
    window[n] = taps == 1 ? 1 : blimp_kaiser(2 * (double)n / (double)(taps - 1) - 1, 8.6);
  return window;
}

blimp_designer blimp_designer_create(blimp_arena *arena, const blimp_filter_options *options) {
  blimp_designer designer = {.options = *options, .may_shorten = options->discontinuities == 0};
  if (!blimp_filter_options_complete(&designer.options)) arena->failed = true;
  size_t taps = designer.options.taps;
  if (arena->failed) return designer;
  if (designer.may_shorten)
    designer.options.discontinuities = blimp_min(PAPER_DISCONTINUITY + 1, taps);
  if (options->method == BLIMP_LAGRANGE)
    designer.table = lagrange_table(arena, taps, designer.options.discontinuities);
  if (options->method == BLIMP_ANALYTIC) designer.table = analytic_window(arena, taps);
  if (options->method == BLIMP_SINC) {
    designer.sinc = blimp_kernel_sinc(arena, taps);
    designer.rule = blimp_quadrature_create(arena, 16);
    designer.table = blimp_sinc_table(arena, &designer);
  }
  if (options->method == BLIMP_LEAST_SQUARES)
    designer.fit = blimp_least_squares_svd(arena, taps, options->rate);
  if (options->method == BLIMP_FITTED) blimp_fir_fit_get();
  return designer;
}

/* The worst error in the lowest `share` of the band, over the response's peak in all of it. */
static double error_db(const blimp_analog *system, const blimp_design *design, double rate,
                       double share) {
  double worst = 0, peak = cabs(blimp_analog_response(system, 0));
  for (size_t k = 1; k <= CHECK_POINTS; k++) {
    double turns = BLIMP_BAND * (double)k / CHECK_POINTS;
    double complex wanted = blimp_analog_response(system, turns * rate);
    peak = fmax(peak, cabs(wanted));
    if ((double)k <= share * CHECK_POINTS)
      worst = fmax(worst, cabs(blimp_design_response(design, turns) - wanted));
  }
  return blimp_gain_to_db(worst == 0 ? 0 : worst / peak);
}

bool blimp_design_is_poor(const blimp_design *design, const blimp_analog *system, double rate) {
  return error_db(system, design, rate, 1) > BLIMP_POOR_DB;
}

/* A design that is poor even in this share of the band has broken down. */
static const double LOWER_HALF = 0.5;

static bool run_method(const blimp_designer *designer, const blimp_analog *system,
                       blimp_design *design) {
  static blimp_method_function *const methods[] = {
      [BLIMP_LAGRANGE] = blimp_design_lagrange, [BLIMP_SINC] = blimp_design_sinc,
      [BLIMP_ANALYTIC] = blimp_design_analytic, [BLIMP_LEAST_SQUARES] = blimp_design_least_squares,
      [BLIMP_IMPULSE] = blimp_design_impulse,   [BLIMP_BILINEAR] = blimp_design_bilinear,
      [BLIMP_MATCHED] = blimp_design_matched,   [BLIMP_FITTED] = blimp_design_fitted};
  const blimp_filter_options *options = &designer->options;
  if (!methods[options->method])
    return blimp_fail("method \"%s\" has no sections", blimp_method_names[options->method]);
  design->taps = options->taps;
  design->delay = design->latency = options->taps / 2;
  design->count = 0;
  memset(design->fir, 0, design->taps * sizeof *design->fir);
  if (!methods[options->method](designer, system, design)) return false;
  double sum = 0;
  for (size_t n = 0; n < design->taps; n++) sum += design->fir[n];
  return isfinite(sum) || blimp_fail("the filter's coefficients overflow");
}

/* The Lagrange FIR is a series in pole / rate. For a fast pole it does better if it
 * stops sooner. */
static double shorten_series(const blimp_designer *designer, const blimp_analog *system, double db,
                             blimp_design *design) {
  blimp_designer shorter = *designer;
  while (--shorter.options.discontinuities > 2) {
    blimp_design trial;
    double trial_db = run_method(&shorter, system, &trial)
                          ? error_db(system, &trial, designer->options.rate, LOWER_HALF)
                          : db;
    if (trial_db < db) blimp_design_copy(design, &trial);
    db = fmin(db, trial_db);
  }
  return db;
}

/* False if a design that has been made has broken down, by `*db`. It may first shorten the series.
 */
static bool holds(const blimp_designer *designer, const blimp_analog *system, blimp_design *design,
                  double *db) {
  const blimp_filter_options *options = &designer->options;
  bool series = options->method == BLIMP_LAGRANGE;
  bool cancels =
      series || options->method == BLIMP_ANALYTIC || options->method == BLIMP_LEAST_SQUARES;
  /* Slow poles cannot break these methods, and a short FIR's own droop is no breakdown. */
  if (options->unchecked || !cancels || blimp_analog_fastest_pole(system) <= 1.5 * options->rate)
    return true;
  double tolerable = series ? BLIMP_POOR_DB : 0;
  *db = error_db(system, design, options->rate, LOWER_HALF);
  if (*db > tolerable && series && designer->may_shorten)
    *db = shorten_series(designer, system, *db, design);
  return *db <= tolerable;
}

bool blimp_designer_try(const blimp_designer *designer, const blimp_analog *system,
                        blimp_design *design) {
  const blimp_filter_options *options = &designer->options;
  if (options->method == BLIMP_SINC &&
      blimp_analog_fastest_pole(system) > BLIMP_FASTEST_SINC_POLE * options->rate)
    return false;
  double db;
  return run_method(designer, system, design) && holds(designer, system, design, &db);
}

bool blimp_designer_run(const blimp_designer *designer, const blimp_analog *system,
                        blimp_design *design) {
  const blimp_filter_options *options = &designer->options;
  double db;
  if (!run_method(designer, system, design)) return false;
  if (holds(designer, system, design, &db)) return true;
  return blimp_fail("method \"%s\" breaks down for this system at %g Hz: the error below %g Hz is "
                    "%+.0f dB of the peak. "
                    "Use method = \"sinc\" or \"fitted\", or check = false to go on regardless",
                    blimp_method_names[options->method], options->rate,
                    LOWER_HALF * BLIMP_BAND * options->rate, db);
}
