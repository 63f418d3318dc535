/* What one source amounts to at the sphere. */
#include "acoustics/sphere_parts.h"
#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"

double blimp_source_gain(const blimp_source *source) {
  return source->distance > 0 ? 1 / (4 * BLIMP_PI * source->distance) : 1;
}

double blimp_source_delay(const blimp_sphere_options *options, const blimp_source *source) {
  if (!options->propagation || source->distance == 0) return 0;
  return (source->distance - options->sphere.radius) / options->sphere.c * options->filter.rate;
}

bool blimp_sphere_order(const blimp_sphere_options *options, size_t source, size_t *order) {
  *order = options->order;
  if (*order != BLIMP_AUTOMATIC_ORDER)
    return *order <= BLIMP_MAX_SPHERE_ORDER ||
           blimp_fail_as(BLIMP_PAST_LIMIT, "order %zu passes the limit of %d", *order,
                         BLIMP_MAX_SPHERE_ORDER);
  double nearness = blimp_nearness(&options->sphere, options->sources[source].distance);
  return blimp_modes_needed(&options->sphere, nearness, options->filter.rate, order);
}

bool blimp_source_check(const blimp_sphere_options *options, const blimp_source *source) {
  if (!blimp_sphere_check(&options->sphere, source->distance)) return false;
  if (blimp_source_delay(options, source) <= BLIMP_MAX_TAPS / 2.0) return true;
  return blimp_fail_as(
      BLIMP_PAST_LIMIT,
      "a 'distance' of %g m passes the limit of %d samples of delay; use propagation = false",
      source->distance, BLIMP_MAX_TAPS / 2);
}
