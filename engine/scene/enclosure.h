/* All that a scene knows of its walls' shape. A shoebox is the one kind; polygons could be another.
 */
#ifndef BLIMP_SCENE_ENCLOSURE_H
#define BLIMP_SCENE_ENCLOSURE_H

#include "scene/bands.h"

typedef struct {
  blimp_vector offset; /* from the listener */
  blimp_vector facing; /* the source's direction, mirrored */
  blimp_frame axes;    /* x, y and z, likewise */
  double distance;
  size_t bounces;
  unsigned char hits[BLIMP_MAX_WALLS];
} blimp_early_image;

/* Energy, as the sum of a response's squares, in steps of time. Step n is centred on n `metres`. */
typedef struct {
  blimp_banded *steps;
  size_t count;
  double metres;
} blimp_echogram;

typedef struct {
  double distance;
  size_t wall;
  blimp_vector onward; /* the direction after it */
} blimp_hit;

typedef struct blimp_enclosure blimp_enclosure;

typedef struct {
  /* Whether a ball is inside. */
  bool (*holds)(const blimp_enclosure *self, blimp_vector centre, double radius);
  /* Where a ray from inside next meets a wall. */
  blimp_hit (*trace)(const blimp_enclosure *self, blimp_vector from, blimp_vector direction);
  /* The images of up to so many bounces, in any order. They live in the arena, where failure shows.
   */
  blimp_early_image *(*mirror)(const blimp_enclosure *self, blimp_arena *arena,
                               const blimp_scene_source *source, blimp_vector listener,
                               size_t bounces, size_t *count);
  /* Adds the energy of all the others, without the air's loss. */
  bool (*add_later)(const blimp_enclosure *self, const blimp_bands *bands,
                    const blimp_scene_source *source, blimp_vector listener, size_t bounces,
                    blimp_echogram *echogram);
  /* The least loss of energy in a metre that mirror reflections have, in any direction. */
  double (*slowest_loss)(const blimp_enclosure *self, const blimp_bands *bands, size_t band);
} blimp_enclosure_kind;

struct blimp_enclosure {
  const blimp_enclosure_kind *kind;
  double volume, areas[BLIMP_MAX_WALLS], area;
  double span; /* the longest distance between facing walls */
  blimp_vector size;
};

blimp_enclosure blimp_shoebox(blimp_vector size);

/* Of a source toward the listener of one of its images, or of a receiver toward a direction. */
static inline double blimp_pattern_gain(double share, double cosine) {
  return 1 - share + share * cosine;
}

static inline double blimp_image_gain(const blimp_scene_source *source, blimp_vector offset,
                                      blimp_vector facing, double distance) {
  const double solid_angle = 12.566370614359172;
  double cosine = -blimp_vector_dot(facing, offset) / distance;
  return blimp_pattern_gain(source->directivity.share, cosine) / (solid_angle * distance);
}

#endif
