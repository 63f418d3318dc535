/* A room as it sounds: exact early images, and a seeded diffuse part with the right energy over
 * time and frequency, and the right coherence between microphones. Controlling thread. */
#ifndef BLIMP_SCENE_SCENE_H
#define BLIMP_SCENE_SCENE_H

#include "acoustics/sphere.h"
#include "binaural/binaural.h"

enum {
  BLIMP_MAX_SCENE_BOUNCES = 12,
  BLIMP_MAX_SCENE_SECONDS = 60,
  BLIMP_MAX_OCTAVES = 12,
  BLIMP_MAX_WALLS = 6
};

/* Metres from the origin, along each axis, within which things move in the free field. */
#define BLIMP_FREE_FIELD_REACH 1000.0

/* Each source, and then each receiver, has these parameters (core/parameter.h); but a source has no
 * rotation. */
enum {
  BLIMP_POSE_X,
  BLIMP_POSE_Y,
  BLIMP_POSE_Z,
  BLIMP_POSE_AZIMUTH,
  BLIMP_POSE_ELEVATION,
  BLIMP_POSE_YAW,
  BLIMP_POSE_PITCH,
  BLIMP_POSE_ROLL,
  BLIMP_POSE_PARAMETERS
};

/* Values at rising frequencies, interpolated over log frequency and held beyond the ends. */
typedef struct {
  size_t count;
  const double *frequencies, *values;
} blimp_profile;

/* Shares of the energy that meets a wall; and of that which it reflects. */
typedef struct {
  blimp_profile absorption, scattering;
} blimp_material;

typedef struct {
  bool absorbs;
  double temperature, humidity; /* degrees Celsius; per cent */
} blimp_air;

/* A first-order pattern: its gain is 1 - share + share cos(angle from its direction). */
typedef struct {
  double share;
  blimp_bearing direction;
} blimp_directivity;

typedef struct {
  blimp_vector position;
  blimp_directivity directivity;
} blimp_scene_source;

typedef enum { BLIMP_POINT, BLIMP_ARRAY, BLIMP_AMBISONIC, BLIMP_BINAURAL } blimp_receiver_kind;

typedef struct {
  blimp_receiver_kind kind;
  blimp_vector position;
  double rotation[3];            /* yaw, pitch and roll */
  blimp_frame frame;             /* the same, from blimp_frame_facing */
  blimp_directivity directivity; /* of a point, within its frame */
  blimp_array array;
  blimp_surface surface; /* of that */
  size_t order;          /* of AmbiX */
  blimp_hrtf *hrtf;      /* of two ears, at the scene's rate */
} blimp_receiver;

typedef struct {
  blimp_vector size; /* zero for the free field */
  /* The reverberation time, from which the walls follow; with no points, `walls` holds. */
  blimp_profile t60;
  blimp_material walls[BLIMP_MAX_WALLS]; /* at x = 0, x = size.x, y = 0... */
  blimp_air air;
  const blimp_scene_source *sources;
  const blimp_receiver *receivers;
  size_t source_count, receiver_count;
  size_t bounces; /* of the images that are exact */
  uint32_t seed;
  double seconds;  /* 0: until it has fallen by 60 dB at every frequency */
  double highpass; /* Hz of a second-order Butterworth, or 0 */
  double c, rate;
} blimp_scene_options;

typedef struct {
  double frequency;
  double t60; /* the T30 of the expected energy, from the first source to the first receiver */
  double absorption, scattering; /* the walls' means */
} blimp_scene_octave;

typedef struct {
  blimp_scene_options options; /* as it was built, with `seconds` filled in */
  bool moved;
  blimp_scene_octave octaves[BLIMP_MAX_OCTAVES];
  size_t octave_count;
} blimp_scene_report;

/* One path of sound, by mirror reflections. */
typedef struct {
  size_t source, receiver, bounces;
  blimp_vector offset; /* of its image, from the receiver */
  double distance;
} blimp_scene_image;

/* An input a source, and the outputs of each receiver in turn. */
blimp_processor *blimp_scene_create(const blimp_scene_options *options);

/* NULL if the processor is not a scene. */
const blimp_scene_report *blimp_scene_report_of(const blimp_processor *processor);

/* A scene's early images, pair by pair and the earliest first. */
const blimp_scene_image *blimp_scene_images(const blimp_processor *scene, size_t *count);

/* A copy that lives in the arena, where failure shows. */
blimp_scene_options blimp_scene_copy(blimp_arena *arena, const blimp_scene_options *scene);

size_t blimp_scene_outputs(const blimp_scene_options *scene);
size_t blimp_receiver_channels(const blimp_receiver *receiver);

/* Where one of its channels is, from the room's corner. */
blimp_vector blimp_receiver_place(const blimp_receiver *receiver, size_t channel);

#endif
