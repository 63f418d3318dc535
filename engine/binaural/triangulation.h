/* The Delaunay triangles of directions, which are the faces of their convex hull. */
#ifndef BLIMP_BINAURAL_TRIANGULATION_H
#define BLIMP_BINAURAL_TRIANGULATION_H

#include "acoustics/geometry.h"
#include "core/memory.h"

typedef struct {
  size_t corners[3];
  size_t neighbours[3];  /* across from each corner */
  blimp_vector duals[3]; /* a direction's dot product with each is that corner's weight */
} blimp_triangle;

typedef struct {
  blimp_triangle *triangles;
  size_t count;
} blimp_triangulation;

/* Of distinct unit vectors that surround the centre. Lives in the arena, where failure shows. */
blimp_triangulation blimp_triangulate(blimp_arena *arena, const blimp_vector *points, size_t count);

/* The triangle that a direction passes through, searched for from `start`, and its corners'
 * weights, which add up to 1. Any thread. */
size_t blimp_find_triangle(const blimp_triangulation *self, blimp_vector direction, size_t start,
                           double weights[3]);

#endif
