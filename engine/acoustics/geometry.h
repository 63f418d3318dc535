/* Directions, sources and microphone arrays. */
#ifndef BLIMP_ACOUSTICS_GEOMETRY_H
#define BLIMP_ACOUSTICS_GEOMETRY_H

#include <stddef.h>

#define BLIMP_SOUND_SPEED 343.0

/* Degrees either way, and metres. */
#define BLIMP_MAX_ANGLE 1e9
#define BLIMP_MAX_ELEVATION 90.0
#define BLIMP_MAX_DISTANCE 1e9

/* Degrees: azimuth counter-clockwise from +x, elevation up from the horizontal. */
typedef struct {
  double azimuth, elevation;
} blimp_bearing;

typedef struct {
  double x, y, z;
} blimp_vector;

typedef struct {
  blimp_bearing bearing;
  double distance; /* from the centre, in metres; 0 for a plane wave */
} blimp_source;

typedef struct {
  double radius;
  size_t count;
  const blimp_bearing *mics;
} blimp_array;

blimp_vector blimp_unit_vector(blimp_bearing bearing);

static inline double blimp_vector_dot(blimp_vector a, blimp_vector b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline blimp_vector blimp_vector_add(blimp_vector a, double factor, blimp_vector b) {
  return (blimp_vector){a.x + factor * b.x, a.y + factor * b.y, a.z + factor * b.z};
}

static inline blimp_vector blimp_vector_scale(blimp_vector a, double factor) {
  return blimp_vector_add((blimp_vector){0, 0, 0}, factor, a);
}

blimp_bearing blimp_bearing_of(blimp_vector direction);

/* The axes of something that has been turned. */
typedef struct {
  blimp_vector front, left, up;
} blimp_frame;

/* Facing `front`, then rolled about it by degrees that lift the left side. */
blimp_frame blimp_frame_facing(blimp_bearing front, double roll);

static inline blimp_vector blimp_in_frame(const blimp_frame *frame, blimp_vector v) {
  return (blimp_vector){blimp_vector_dot(v, frame->front), blimp_vector_dot(v, frame->left),
                        blimp_vector_dot(v, frame->up)};
}

/* Point `index` of `count` that cover the unit sphere evenly, on a Fibonacci spiral. */
blimp_vector blimp_spiral_point(size_t index, size_t count);

/* The cosine of the angle between two directions. */
double blimp_cosine_between(blimp_bearing a, blimp_bearing b);

/* "em32", "em64", "zm1" or "head"; NULL for any other name. */
const blimp_array *blimp_array_preset(const char *name);

#endif
