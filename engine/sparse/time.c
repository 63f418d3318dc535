/* The forms that interpolate in time: Eq. 1 and 3. */
#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "sparse/plan.h"

enum { SINC_HALF = BLIMP_SINC_WIDTH / 2 };

/* In samples from time zero. */
static double edge(const blimp_sparse_plan *plan, size_t tap, double side) {
  double place = blimp_sparse_place(&plan->options, (double)tap + side * (double)plan->shape.half) *
                 plan->options.rate;
  if (side < 0 && plan->hold_low) place = tap == 0 ? 0 : fmax(place, 0);
  return fabs(place - rint(place)) < 1e-6 ? rint(place) : place;
}

/* Linear taps a sample apart are an ordinary FIR. Logarithmic ones have no such luck, and are
 * sampled only where that and band-limiting agree, or the change from one to the other
 * would show. */
static bool is_dense(const blimp_sparse_plan *plan, size_t tap) {
  const blimp_sparse_options *options = &plan->options;
  double early = blimp_sparse_place(options, (double)tap - (double)plan->shape.half);
  return options->rate / blimp_sparse_density(options, early) < (options->step > 0 ? 1 - 1e-9 : 2);
}

bool blimp_plan_time(blimp_sparse_plan *plan, blimp_arena *arena) {
  size_t last = plan->options.count - 1;
  while (plan->dense <= last && is_dense(plan, plan->dense)) plan->dense++;
  double spread = plan->dense ? SINC_HALF : 0;
  double before = plan->options.align_start ? 0 : fmax(0, ceil(spread - edge(plan, 0, -1)) - 1);
  double after =
      ceil(fmax(edge(plan, last, 1), plan->dense ? edge(plan, plan->dense - 1, 1) + spread : 1));
  if (!(before + after <= BLIMP_MAX_TAPS))
    return blimp_fail_as(
        BLIMP_PAST_LIMIT,
        "the last tap's interpolator reaches %g s, past a response's limit of %d samples",
        after / plan->options.rate, BLIMP_MAX_TAPS);
  plan->latency = (size_t)before;
  plan->length = (size_t)(before + after);
  plan->sinc = blimp_kernel_sinc(arena, BLIMP_SINC_WIDTH);
  plan->rule = blimp_quadrature_create(arena, 8);
  return true;
}

static size_t sample_near(const blimp_sparse_plan *plan, double time) {
  return (size_t)fmin(fmax(time + (double)plan->latency, 0), (double)plan->length);
}

void blimp_sparse_extent(const blimp_sparse_plan *plan, size_t tap, size_t *first, size_t *end) {
  bool in_time = plan->options.domain == BLIMP_TIME;
  double spread = tap < plan->dense ? SINC_HALF : 0;
  *first = in_time ? sample_near(plan, edge(plan, tap, -1) - spread) : 0;
  *end = in_time ? sample_near(plan, edge(plan, tap, 1) + spread + 1) : plan->length;
}

double blimp_time_curve(const blimp_sparse_plan *plan, blimp_tap_range taps, double seconds) {
  blimp_shares shares;
  blimp_sparse_shares(plan, blimp_sparse_position(&plan->options, seconds), &shares);
  double value = 0;
  for (size_t tap = blimp_max(taps.first, shares.first);
       tap < blimp_min(taps.end, shares.first + shares.count); tap++)
    value += creal(taps.weights[tap]) * shares.of[tap - shares.first];
  return plan->hold_low && seconds < 0 ? 0 : value;
}

/* `time` is in samples. */
static double height(const blimp_sparse_plan *plan, blimp_tap_range taps, bool density,
                     double time) {
  double seconds = time / plan->options.rate, value = blimp_time_curve(plan, taps, seconds);
  if (!density || value == 0) return value;
  return value *
         blimp_sparse_density(
             &plan->options,
             fmax(seconds, blimp_sparse_place(&plan->options, -(double)plan->shape.half))) /
         plan->options.rate;
}

/* Convolves the curve between two times with the sinc kernel, by quadrature. */
static void add_band_limited(const blimp_sparse_plan *plan, blimp_tap_range taps, bool density,
                             double from, double to, double *response) {
  size_t pieces = to > from ? (size_t)ceil(to - from) : 0;
  for (size_t i = 0; i < pieces * plan->rule.count; i++) {
    size_t piece = i / plan->rule.count, node = i % plan->rule.count;
    double width = (to - from) / (double)pieces,
           time = from + width * ((double)piece + plan->rule.nodes[node]);
    double area = width * plan->rule.weights[node] * height(plan, taps, density, time),
           kernel[BLIMP_SINC_WIDTH];
    blimp_kernel_taps(&plan->sinc, time - floor(time), kernel);
    long start = (long)floor(time) + (long)plan->latency - SINC_HALF + 1;
    for (long n = start < 0 ? 0 : start; n < start + BLIMP_SINC_WIDTH && n < (long)plan->length;
         n++)
      response[n] += area * kernel[n - start];
  }
}

void blimp_render_time(const blimp_sparse_plan *plan, blimp_tap_range taps, bool density,
                       double *response) {
  blimp_tap_range dense = {taps.weights, taps.first, blimp_min(taps.end, plan->dense)};
  blimp_tap_range wide = {taps.weights, blimp_max(taps.first, plan->dense), taps.end};
  if (dense.first < dense.end) {
    double from = edge(plan, dense.first, -1);
    for (long knot = (long)dense.first - (long)plan->shape.half;
         knot < (long)(dense.end + plan->shape.half); knot++) {
      double to = fmax(from, blimp_sparse_place(&plan->options, (double)knot) * plan->options.rate);
      add_band_limited(plan, dense, density, from, to, response);
      from = to;
    }
  }
  if (wide.first >= wide.end) return;
  for (size_t n = sample_near(plan, edge(plan, wide.first, -1)),
              end = sample_near(plan, edge(plan, wide.end - 1, 1) + 1);
       n < end; n++)
    response[n] += height(plan, wide, density, (double)n - (double)plan->latency);
}
