#include "acoustics/ambisonics.h"
#include "scene/scene.h"

size_t blimp_receiver_channels(const blimp_receiver *receiver) {
  if (receiver->kind == BLIMP_AMBISONIC) return blimp_ambisonic_channels(receiver->order);
  return receiver->kind == BLIMP_ARRAY ? receiver->array.count : 1;
}

blimp_vector blimp_receiver_place(const blimp_receiver *receiver, size_t channel) {
  if (receiver->kind != BLIMP_ARRAY) return receiver->position;
  blimp_vector way =
      blimp_vector_scale(blimp_unit_vector(receiver->array.mics[channel]), receiver->array.radius);
  blimp_vector place = blimp_vector_add(receiver->position, way.x, receiver->frame.front);
  place = blimp_vector_add(place, way.y, receiver->frame.left);
  return blimp_vector_add(place, way.z, receiver->frame.up);
}
