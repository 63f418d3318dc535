/* Sound at two ears, from head-related transfer functions (HRTFs). Controlling thread. */
#ifndef BLIMP_BINAURAL_BINAURAL_H
#define BLIMP_BINAURAL_BINAURAL_H

#include "acoustics/geometry.h"
#include "acoustics/rotation.h"
#include "core/limits.h"

enum {
  BLIMP_EARS = 2, /* the left, then the right */
  BLIMP_MAX_BINAURAL_ORDER = 7,
  BLIMP_MAX_BINAURAL_SOURCES = BLIMP_MAX_CHANNELS / BLIMP_EARS,
  BLIMP_MAX_HRTF_SAMPLES = 1 << 26 /* over all directions and both ears */
};

/* A head's response to sound from any direction, at one rate. It is counted by reference. */
typedef struct blimp_hrtf blimp_hrtf;

typedef struct {
  blimp_buffer *responses;    /* a channel an ear; the measurements, equally long, end to end */
  const blimp_vector *places; /* of each one's source, as the head sees it */
  size_t count, latency;
  bool discrete; /* a direction gets the nearest measurement, and nothing can move */
} blimp_measured_ears;

/* Of several measurements from one direction it takes the farthest. */
blimp_hrtf *blimp_hrtf_from_measurements(const blimp_measured_ears *measured, double rate);

/* Plane waves on the rigid sphere of blimp_array_preset("head"). */
blimp_hrtf *blimp_hrtf_from_sphere(double rate);

blimp_hrtf *blimp_hrtf_retain(blimp_hrtf *self);
void blimp_hrtf_release(blimp_hrtf *self);

/* Gives a further reference to an arena, where failure shows. */
blimp_hrtf *blimp_hrtf_share(blimp_arena *arena, blimp_hrtf *self);

typedef struct {
  blimp_bearing bearing;
  bool is_lfe; /* it has no direction, and goes straight to both ears */
} blimp_binaural_source;

typedef struct {
  blimp_hrtf *hrtf;
  const blimp_binaural_source *sources;
  size_t source_count;
  double lfe_gain;
} blimp_binaural_options;

/* An input a source. Its parameters are the head's BLIMP_TURNS, and then each source's azimuth and
 * elevation. */
blimp_processor *blimp_binaural_create(const blimp_binaural_options *options);

/* AmbiX to the ears, by magnitude least squares. Its parameters are the head's BLIMP_TURNS. */
blimp_processor *blimp_binaural_decoder_create(blimp_hrtf *hrtf, size_t order);

#endif
