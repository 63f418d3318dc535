/* The energy that walls scatter. Rays say when it leaves the mirror paths; from then on it fills
 * the room evenly, and decays by Eyring's formula. */
#ifndef BLIMP_SCENE_SCATTERING_H
#define BLIMP_SCENE_SCATTERING_H

#include "scene/enclosure.h"

/* The share of a diffuse field's energy that the walls take in a metre. */
double blimp_diffuse_loss(const blimp_enclosure *walls, const blimp_bands *bands, size_t band);

/* Adds it to an echogram, without the air's loss. It is the same for every listener. */
bool blimp_add_scattered(const blimp_enclosure *walls, const blimp_bands *bands,
                         const blimp_scene_source *source, blimp_echogram *echogram);

#endif
