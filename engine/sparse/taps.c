/* Where the taps lie, and how they share the places between them. */
#include "core/numbers.h"
#include "sparse/plan.h"

double blimp_sparse_place(const blimp_sparse_options *options, double position) {
  return options->step > 0 ? options->first + position * options->step
                           : options->first * pow(10, position / options->per_decade);
}

double blimp_sparse_position(const blimp_sparse_options *options, double place) {
  if (options->step > 0) return (place - options->first) / options->step;
  return place > 0 ? options->per_decade * log10(place / options->first) : -HUGE_VAL;
}

double blimp_sparse_density(const blimp_sparse_options *options, double place) {
  return options->step > 0 ? 1 / options->step : options->per_decade / (log(10) * place);
}

void blimp_sparse_shares(const blimp_sparse_plan *plan, double position, blimp_shares *shares) {
  long half = (long)plan->shape.half, last = (long)plan->options.count - 1;
  position = fmin(fmax(position, (double)(-half - 1)), (double)(last + half + 1));
  if (fabs(position - rint(position)) < 1e-11) position = rint(position);
  long lowest = (long)floor(position) - half + 1;
  double taps[BLIMP_MAX_INTERPOLATOR_WIDTH], total = 0;
  blimp_kernel_taps(&plan->shape, position - floor(position), taps);
  shares->first = blimp_min(lowest < 0 ? 0 : (size_t)lowest, (size_t)last);
  shares->count = blimp_min(2 * (size_t)half, (size_t)last + 1 - shares->first);
  for (size_t i = 0; i < shares->count; i++) shares->of[i] = 0;
  for (long tap = lowest; tap < lowest + 2 * half; tap++) {
    double share = position == floor(position) ? tap == (long)position : taps[tap - lowest];
    total += share;
    if ((tap < 0 && !plan->hold_low) || (tap > last && !plan->hold_high)) continue;
    shares->of[(tap < 0 ? 0 : tap > last ? last : tap) - (long)shares->first] += share;
  }
  /* Equal taps ripple. Beyond the ends that would go on for ever, so there it is filled in. */
  if (plan->hold_low && position < 0) shares->of[0] += 1 - total;
  if (plan->hold_high && position > (double)last)
    shares->of[(size_t)last - shares->first] += 1 - total;
}

void blimp_trim(const double *samples, double tolerance, size_t *first, size_t *end) {
  for (double lost = 0; *first < *end; ++*first) {
    lost += fabs(samples[*first]);
    if (lost > tolerance) break;
  }
  for (double lost = 0; *first < *end; --*end) {
    lost += fabs(samples[*end - 1]);
    if (lost > tolerance) break;
  }
}
