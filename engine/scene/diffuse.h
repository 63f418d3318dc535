/* The diffuse part of a scene: noise, made in short overlapping frames. Each bin of each frame is a
 * few plane waves from random directions, which every channel hears in its own way. So any two
 * channels have a diffuse field's coherence, and the work grows only as their number. */
#ifndef BLIMP_SCENE_DIFFUSE_H
#define BLIMP_SCENE_DIFFUSE_H

#include "scene/enclosure.h"

/* The frames from one step of an echogram to the next. */
size_t blimp_diffuse_hop(double rate);

/* For one receiver. */
typedef struct {
  blimp_echogram energy;
  double onset; /* metres that the first reflection has come; there is silence before */
} blimp_diffuse_shape;

/* Adds one source's to every channel. There is a shape for each receiver, all of one length. */
bool blimp_add_diffuse(const blimp_scene_options *scene, const blimp_bands *bands, size_t source,
                       const blimp_diffuse_shape *shapes, const blimp_buffer *response);

#endif
