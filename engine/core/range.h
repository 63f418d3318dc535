/* Interval arithmetic, for the bounds of signals. Any thread. */
#ifndef BLIMP_CORE_RANGE_H
#define BLIMP_CORE_RANGE_H

#include "core/numbers.h"
#include "core/processor.h"

#define BLIMP_UNBOUNDED ((blimp_range){-HUGE_VAL, HUGE_VAL})

static inline double blimp_clamp(double value, blimp_range range) {
  if (value < range.low) return range.low;
  return value > range.high ? range.high : value;
}

static inline bool blimp_range_is_finite(blimp_range range) {
  return isfinite(range.low) && isfinite(range.high);
}

static inline blimp_range blimp_range_sum(blimp_range a, blimp_range b) {
  blimp_range sum = {a.low + b.low, a.high + b.high};
  return blimp_range_is_finite(sum) ? sum : BLIMP_UNBOUNDED;
}

static inline blimp_range blimp_range_product(blimp_range a, blimp_range b) {
  if (!blimp_range_is_finite(a) || !blimp_range_is_finite(b)) return BLIMP_UNBOUNDED;
  double corners[] = {a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high};
  return (blimp_range){fmin(fmin(corners[0], corners[1]), fmin(corners[2], corners[3])),
                       fmax(fmax(corners[0], corners[1]), fmax(corners[2], corners[3]))};
}

/* What a processor's outputs stay within, given that of its inputs. */
static inline blimp_range blimp_processor_bounds(const blimp_processor *processor,
                                                 blimp_range input) {
  return processor->kind->bounds ? processor->kind->bounds(processor, input) : BLIMP_UNBOUNDED;
}

#endif
