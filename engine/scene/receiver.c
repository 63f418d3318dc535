#include "acoustics/ambisonics.h"
#include "scene/scene.h"

size_t blimp_receiver_channels(const blimp_receiver *receiver) {
  if (receiver->kind == BLIMP_AMBISONIC) return blimp_ambisonic_channels(receiver->order);
  if (receiver->kind == BLIMP_BINAURAL) return BLIMP_EARS;
  return receiver->kind == BLIMP_ARRAY ? receiver->array.count : 1;
}

blimp_vector blimp_receiver_place(const blimp_receiver *receiver, size_t channel) {
  if (receiver->kind == BLIMP_BINAURAL) {
    double aside = blimp_array_preset("head")->radius;
    return blimp_vector_add(receiver->position, channel ? -aside : aside, receiver->frame.left);
  }
  if (receiver->kind != BLIMP_ARRAY) return receiver->position;
  blimp_vector way =
      blimp_vector_scale(blimp_unit_vector(receiver->array.mics[channel]), receiver->array.radius);
  blimp_vector place = blimp_vector_add(receiver->position, way.x, receiver->frame.front);
  place = blimp_vector_add(place, way.y, receiver->frame.left);
  return blimp_vector_add(place, way.z, receiver->frame.up);
}

size_t blimp_scene_outputs(const blimp_scene_options *scene) {
  size_t outputs = 0;
  for (size_t r = 0; r < scene->receiver_count; r++)
    outputs += blimp_receiver_channels(&scene->receivers[r]);
  return outputs;
}

static void copy_profile(blimp_arena *arena, blimp_profile *profile) {
  if (!profile->count) return;
  profile->frequencies =
      blimp_arena_copy(arena, profile->frequencies, profile->count, sizeof(double));
  profile->values = blimp_arena_copy(arena, profile->values, profile->count, sizeof(double));
}

blimp_scene_options blimp_scene_copy(blimp_arena *arena, const blimp_scene_options *scene) {
  blimp_scene_options copy = *scene;
  blimp_receiver *receivers =
      blimp_arena_copy(arena, scene->receivers, scene->receiver_count, sizeof *receivers);
  for (size_t r = 0; receivers && r < scene->receiver_count; r++) {
    blimp_array *array = &receivers[r].array;
    if (receivers[r].kind == BLIMP_ARRAY)
      array->mics = blimp_arena_copy(arena, array->mics, array->count, sizeof *array->mics);
    if (receivers[r].kind == BLIMP_BINAURAL) blimp_hrtf_share(arena, receivers[r].hrtf);
  }
  copy.receivers = receivers;
  copy.sources =
      blimp_arena_copy(arena, scene->sources, scene->source_count, sizeof *scene->sources);
  copy_profile(arena, &copy.t60);
  for (size_t w = 0; w < BLIMP_MAX_WALLS; w++) {
    copy_profile(arena, &copy.walls[w].absorption);
    copy_profile(arena, &copy.walls[w].scattering);
  }
  return copy;
}
