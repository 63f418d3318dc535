/* A shoebox room by image sources (Allen and Berkley 1979), heard by a spherical array. */
#ifndef BLIMP_ROOM_ROOM_H
#define BLIMP_ROOM_ROOM_H

#include "acoustics/sphere.h"

enum { BLIMP_MAX_ROOM_BANDS = 12, BLIMP_MAX_IMAGES = 50000000 };

#define BLIMP_UNLIMITED SIZE_MAX

typedef struct {
  double frequency;     /* unused if it is the only band */
  double reflection[6]; /* of pressure, at x = 0, x = size.x, y = 0... */
} blimp_room_band;

typedef struct {
  blimp_vector size, source, position;         /* metres from one corner */
  blimp_room_band bands[BLIMP_MAX_ROOM_BANDS]; /* frequencies rise */
  size_t band_count;
  double omni_share;       /* of the source: its gain is this, plus the rest times cos(angle) */
  blimp_bearing direction; /* that it faces */
  blimp_sphere sphere;     /* radius 0: omnidirectional microphones at `position` */
  const blimp_bearing *mics;
  size_t mic_count;
  blimp_frame frame; /* of the array */
  size_t order;      /* of the sphere, or BLIMP_AUTOMATIC_ORDER */
  bool ambisonic;    /* in place of microphones: ideal AmbiX of that order */
  double seconds;    /* 0: until `bounces` run out, or else Sabine's reverberation time */
  size_t bounces;    /* or BLIMP_UNLIMITED */
  double highpass;   /* Hz of a second-order Butterworth, or 0 */
  double rate;
} blimp_room_options;

typedef struct {
  blimp_room_options options; /* with `seconds` filled in */
  uint64_t images;
  double t60; /* from 5 to 25 dB down the first channel's decay above 20 Hz; 0 if that is too short
                 to tell */
} blimp_room_report;

/* One input. The result does not depend on the number of threads. */
blimp_processor *blimp_room_create(const blimp_room_options *options);

/* NULL if the processor is not a room. */
const blimp_room_report *blimp_room_report_of(const blimp_processor *processor);

/* The same coefficient for every wall, by Sabine's formula. A t60 of 0 is anechoic. */
bool blimp_room_reflection_for(blimp_vector size, double c, double t60, double reflection[6]);

#endif
