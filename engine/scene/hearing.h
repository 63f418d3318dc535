/* What the early and the diffuse part both need to know of a receiver. */
#ifndef BLIMP_SCENE_HEARING_H
#define BLIMP_SCENE_HEARING_H

#include "acoustics/ambisonics.h"
#include "binaural/hrtf.h"
#include "math/kernel.h"
#include "scene/enclosure.h"

enum { BLIMP_SCENE_LATENCY = BLIMP_SINC_WIDTH / 2 };

static inline bool blimp_is_rigid(const blimp_receiver *receiver) {
  return receiver->kind == BLIMP_ARRAY && receiver->surface == BLIMP_RIGID;
}

static inline const blimp_hrtf *blimp_hrtf_of(const blimp_receiver *receiver) {
  return receiver->kind == BLIMP_BINAURAL ? receiver->hrtf : NULL;
}

/* How many of an HRTF's taps come before its time zero; negative if they begin after it. */
static inline long blimp_hrtf_lead(const blimp_hrtf *hrtf) {
  return (long)hrtf->latency - (long)hrtf->first;
}

static inline blimp_sphere blimp_sphere_of(const blimp_receiver *receiver, double c) {
  return (blimp_sphere){.radius = receiver->array.radius, .c = c, .surface = receiver->surface};
}

/* Of a point, or of each channel of AmbiX, to sound from a direction in the room. */
static inline void blimp_receiver_gains(const blimp_receiver *receiver, blimp_vector direction,
                                        double *gains) {
  blimp_vector own = blimp_in_frame(&receiver->frame, direction);
  if (receiver->kind == BLIMP_AMBISONIC) {
    blimp_spherical_harmonics(own, receiver->order, gains);
    return;
  }
  const blimp_directivity *pattern = &receiver->directivity;
  *gains = pattern->share == 0
               ? 1
               : blimp_pattern_gain(pattern->share,
                                    blimp_vector_dot(own, blimp_unit_vector(pattern->direction)));
}

#endif
