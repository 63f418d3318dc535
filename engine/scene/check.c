#include "scene/check.h"

#include <math.h>

#include "core/error.h"
#include "core/limits.h"
#include "scene/hearing.h"

static const double SHORTEST_SIDE = 0.1, CLEARANCE = 1e-6;

static bool check_inside(const blimp_enclosure *walls, const char *list, size_t index,
                         blimp_vector at, double radius) {
  if (!walls || walls->kind->holds(walls, at, radius)) return true;
  return blimp_fail("'%s[%zu]' at {%g, %g, %g} is %s the room of size {%g, %g, %g}", list,
                    index + 1, at.x, at.y, at.z, radius > 0 ? "through a wall of" : "outside",
                    walls->size.x, walls->size.y, walls->size.z);
}

static bool check_receiver(const blimp_scene_options *scene, const blimp_enclosure *walls,
                           size_t index) {
  const blimp_receiver *receiver = &scene->receivers[index];
  bool rigid = blimp_is_rigid(receiver), spread = receiver->kind == BLIMP_ARRAY && !rigid;
  double radius = rigid ? receiver->array.radius : 0;
  if (receiver->kind == BLIMP_AMBISONIC && receiver->order > BLIMP_MAX_AMBISONIC_ORDER)
    return blimp_fail("'ambisonics' has an order of at most %d", BLIMP_MAX_AMBISONIC_ORDER);
  if (receiver->kind == BLIMP_BINAURAL && !(receiver->hrtf && receiver->hrtf->rate == scene->rate))
    return blimp_fail("'receivers[%zu]' needs an 'hrtf' at the scene's rate", index + 1);
  if (receiver->kind == BLIMP_BINAURAL && !blimp_hrtf_check_free_field(receiver->hrtf, "a scene"))
    return false;
  if (receiver->kind == BLIMP_ARRAY && !(receiver->array.radius > 0 && receiver->array.count))
    return blimp_fail("'receivers[%zu]' needs 'mics', and a 'radius' above 0", index + 1);
  for (size_t c = 0; c <= (spread ? receiver->array.count : 0); c++) {
    blimp_vector place = c ? blimp_receiver_place(receiver, c - 1) : receiver->position;
    if (!check_inside(walls, "receivers", index, place, c ? -1e-9 : radius)) return false;
    for (size_t s = 0; s < scene->source_count; s++) {
      blimp_vector way = blimp_vector_add(scene->sources[s].position, -1, place);
      if (!(sqrt(blimp_vector_dot(way, way)) > radius + CLEARANCE))
        return blimp_fail("'sources[%zu]' is %s 'receivers[%zu]'", s + 1, rigid ? "inside" : "at",
                          index + 1);
    }
  }
  return true;
}

bool blimp_scene_check(const blimp_scene_options *scene, const blimp_enclosure *walls) {
  if (!blimp_check_rate(scene->rate)) return false;
  if (walls && !(fmin(fmin(scene->size.x, scene->size.y), scene->size.z) >= SHORTEST_SIDE))
    return blimp_fail("every side in 'size' must be at least %g m", SHORTEST_SIDE);
  if (!(scene->highpass >= 0 && scene->highpass < scene->rate / 2))
    return blimp_fail("'highpass' must be below half the rate");
  if (!(scene->c > 0 && scene->seconds >= 0 && scene->seconds <= BLIMP_MAX_SCENE_SECONDS) ||
      scene->bounces > BLIMP_MAX_SCENE_BOUNCES)
    return blimp_fail("a scene needs 'c', and has up to %d 'seconds' and %d 'bounces'",
                      BLIMP_MAX_SCENE_SECONDS, BLIMP_MAX_SCENE_BOUNCES);
  size_t channels = 0;
  for (size_t s = 0; s < scene->source_count; s++)
    if (!check_inside(walls, "sources", s, scene->sources[s].position, 0)) return false;
  for (size_t r = 0; r < scene->receiver_count; r++) {
    if (!check_receiver(scene, walls, r)) return false;
    channels += blimp_receiver_channels(&scene->receivers[r]);
  }
  size_t paths = channels * scene->source_count;
  return (paths >= 1 && paths <= BLIMP_MAX_CHANNELS) ||
         blimp_fail("%zu source(s) and %zu channel(s) make %zu responses; a scene has 1 to %d",
                    scene->source_count, channels, paths, BLIMP_MAX_CHANNELS);
}
