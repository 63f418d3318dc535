#include "sparse/plan.h"

#include "core/error.h"
#include "core/numbers.h"

static double interpolate(const void *interpolator, double x) {
  return blimp_interpolator_at(interpolator, x);
}

static bool check(const blimp_sparse_options *options) {
  if (options->count < 1 || options->count > BLIMP_MAX_WEIGHTS)
    return blimp_fail("there must be 1 to %d weights, not %zu", BLIMP_MAX_WEIGHTS, options->count);
  if ((options->step > 0) == (options->per_decade > 0))
    return blimp_fail("give either 'step' or 'per_decade'");
  if (!(options->first > 0 || (options->first == 0 && options->step > 0)))
    return blimp_fail("'first' must be above 0 for logarithmic spacing");
  if (options->tight && options->domain == BLIMP_FREQUENCY &&
      options->engine == BLIMP_ENGINE_MULTIRATE)
    return blimp_fail(
        "align = \"zero\" leaves the multirate engine no time for its converters: use \"start\"");
  return blimp_check_rate(options->rate) && blimp_interpolator_check(&options->interpolator);
}

blimp_sparse_plan *blimp_sparse_plan_create(blimp_arena *arena,
                                            const blimp_sparse_options *options) {
  if (!check(options)) arena->failed = true;
  blimp_sparse_plan *plan = blimp_arena_alloc(arena, 1, sizeof *plan);
  if (!plan) return NULL;
  plan->options = *options;
  plan->shape =
      blimp_kernel_fit(arena, options->interpolator.width, interpolate, &options->interpolator);
  plan->hold_low = options->hold && options->first > 0;
  plan->hold_high = options->hold && options->domain == BLIMP_FREQUENCY;
  if (arena->failed ||
      !(options->domain == BLIMP_TIME ? blimp_plan_time(plan, arena) : blimp_plan_frequency(plan)))
    arena->failed = true;
  return arena->failed ? NULL : plan;
}

bool blimp_sparse_render(const blimp_sparse_plan *plan, blimp_tap_range taps, double *response) {
  if (taps.first >= taps.end) return true;
  if (plan->options.domain == BLIMP_FREQUENCY) return blimp_render_frequency(plan, taps, response);
  blimp_render_time(plan, taps, false, response);
  return true;
}
