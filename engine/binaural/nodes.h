/* The directions that measured ears are interpolated between. */
#ifndef BLIMP_BINAURAL_NODES_H
#define BLIMP_BINAURAL_NODES_H

#include "acoustics/geometry.h"
#include "core/memory.h"

typedef struct {
  blimp_vector *directions; /* unit vectors: the measured ones, and then those that close gaps */
  size_t *measurements;     /* of each of the first */
  size_t measured, count;
} blimp_nodes;

/* One for each direction among the places, and enough more to surround the head. Lives in the
 * arena, where failure shows. */
blimp_nodes blimp_nodes_create(blimp_arena *arena, const blimp_vector *places, size_t count);

/* The least cosine to a direction among the measured nodes that are within `margin` degrees of
 * being its nearest, and how many they are. */
double blimp_nodes_nearest(const blimp_nodes *self, blimp_vector direction, double margin,
                           size_t *count);

#endif
