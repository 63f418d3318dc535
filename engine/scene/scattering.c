#include "scene/scattering.h"

#include "core/numbers.h"
#include "core/threads.h"

enum { RAYS = 256, SLICES = 4 /* of a step of the echogram */ };

static const double NEGLIGIBLE = 1e-8; /* of a ray's energy */

static double mean_kept(const blimp_enclosure *walls, const blimp_bands *bands, size_t band) {
  double kept = 0;
  for (size_t w = 0; w < BLIMP_MAX_WALLS; w++)
    kept += walls->areas[w] * (bands->mirrored[w].at[band] + bands->scattered[w].at[band]);
  return fmin(fmax(kept / walls->area, 1e-12), 1);
}

double blimp_diffuse_loss(const blimp_enclosure *walls, const blimp_bands *bands, size_t band) {
  return -log(mean_kept(walls, bands, band)) * walls->area / (4 * walls->volume);
}

static void follow_ray(const blimp_enclosure *walls, const blimp_bands *bands,
                       const blimp_scene_source *source, blimp_vector direction,
                       const blimp_echogram *inflow) {
  blimp_vector at = source->position, facing = blimp_unit_vector(source->directivity.direction);
  double gain = blimp_pattern_gain(source->directivity.share, blimp_vector_dot(facing, direction));
  blimp_banded energy;
  for (size_t b = 0; b < bands->count; b++) energy.at[b] = gain * gain / RAYS;
  for (double travelled = 0, left = 1; left > NEGLIGIBLE / RAYS;) {
    blimp_hit hit = walls->kind->trace(walls, at, direction);
    travelled += hit.distance;
    size_t slice = (size_t)(travelled / inflow->metres + 0.5);
    if (slice >= inflow->count) return;
    left = 0;
    for (size_t b = 0; b < bands->count; b++) {
      inflow->steps[slice].at[b] += energy.at[b] * bands->scattered[hit.wall].at[b];
      energy.at[b] *= bands->mirrored[hit.wall].at[b];
      left += energy.at[b];
    }
    at = blimp_vector_add(at, hit.distance, direction);
    direction = hit.onward;
  }
}

bool blimp_add_scattered(const blimp_enclosure *walls, const blimp_bands *bands,
                         const blimp_scene_source *source, blimp_echogram *echogram) {
  blimp_echogram inflow = {.count = SLICES * echogram->count, .metres = echogram->metres / SLICES};
  inflow.steps = blimp_alloc(inflow.count, sizeof *inflow.steps);
  bool ok = inflow.steps != NULL;
  for (size_t ray = 0; ok && ray < RAYS; ray++) {
    follow_ray(walls, bands, source, blimp_spiral_point(ray, RAYS), &inflow);
    ok = ray % 16 != 0 || blimp_keep_going();
  }
  for (size_t b = 0; ok && b < bands->count; b++) {
    double loss = blimp_diffuse_loss(walls, bands, b), absorbed = 1 - mean_kept(walls, bands, b);
    double fall = exp(-loss * inflow.metres), held = 0;
    /* Scattered energy goes a mean free path for each reflection that it survives, and is heard all
     * that way. This makes the sum of the falling slices come to that. */
    double path =
        absorbed > 1e-9 ? (1 - fall) * 4 * walls->volume / (walls->area * absorbed) : inflow.metres;
    for (size_t slice = 0; slice + SLICES / 2 < inflow.count; slice++) {
      held = (held < 1e-30 ? 0 : held * fall) + inflow.steps[slice].at[b];
      echogram->steps[(slice + SLICES / 2) / SLICES].at[b] +=
          held * path / (4 * BLIMP_PI * walls->volume);
    }
  }
  blimp_free(inflow.steps);
  return ok;
}
