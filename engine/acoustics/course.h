/* Where a moving source has been, and so what arrives from it now. Times are in frames.
 *
 * Sound emitted at time u arrives at t = u + R(u) / c, and is 1 / (4 pi R(u) (1 + R'(u) / c)) as
 * strong: all counts at the time of emission, which is the retarded time. */
#ifndef BLIMP_ACOUSTICS_COURSE_H
#define BLIMP_ACOUSTICS_COURSE_H

#include "acoustics/sphere.h"
#include "core/line.h"

/* Of the speed of sound, along the line to the sphere. A source that is told to go faster lags. */
#define BLIMP_TOP_SOURCE_SPEED 0.5

/* The source at the moment of one emission. */
typedef struct {
  double delay; /* samples until that reaches the sphere, with the course's extra */
  double gain, nearness, azimuth, elevation;
} blimp_emission;

enum { BLIMP_EMISSION_FIELDS = sizeof(blimp_emission) / sizeof(double) };

typedef struct {
  blimp_sphere_options options; /* but for its sources */
  double extra;          /* samples added to every delay; negative where the FIRs hold them */
  blimp_line *line;      /* a channel for each field of an emission */
  double **fresh;        /* a block of those */
  int64_t origin;        /* the line's time at the course's time zero */
  blimp_emission before; /* the source until then */
  blimp_source source;   /* where it is now */
  double delay;          /* of the latest emission */
  /* Between a plane wave, whose distance is 0, and a point source at this distance, the two mix. */
  double edge;
  int64_t still_since; /* every emission from this time on is the same */
} blimp_course;

/* Lives in the arena, where failure shows. */
blimp_course blimp_course_create(blimp_arena *arena, const blimp_sphere_options *options,
                                 double extra, size_t reach, blimp_plan plan);

/* The rest run on the audio thread. */

/* Starts again at time zero, with a source that has always been there. */
void blimp_course_restart(blimp_course *self, blimp_source source);

/* Appends up to a block of positions. `goal` is the distance that they are heading for. Returns how
 * many the source kept up with before it first lagged. */
size_t blimp_course_extend(blimp_course *self, const double *azimuths, const double *elevations,
                           const double *distances, size_t frames, double goal);

/* A listener is the time of the latest emission to have reached it. This is one for `time`, soon
 * after a restart. Its later times must not fall, nor pass the end of the course. */
int64_t blimp_course_listener(const blimp_course *self, double time);

/* The emission that arrives at `time`. */
blimp_emission blimp_course_arriving(const blimp_course *self, int64_t *listener, double time);

/* The same for each of some frames from `time` on, but only its delay and gain. */
void blimp_course_arrivals(const blimp_course *self, int64_t *listener, int64_t time, size_t frames,
                           double *delays, double *gains);

#endif
