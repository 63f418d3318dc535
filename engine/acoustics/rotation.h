/* Turning an AmbiX sound field. Controlling thread. */
#ifndef BLIMP_ACOUSTICS_ROTATION_H
#define BLIMP_ACOUSTICS_ROTATION_H

#include "core/parameter.h"

/* Degrees, as blimp_frame_facing takes them. They are a rotation's parameters, in this order. */
enum { BLIMP_YAW, BLIMP_PITCH, BLIMP_ROLL, BLIMP_TURNS };

typedef struct {
  size_t order;
  bool inverse; /* turns the field the other way, as a head that turns so would hear it */
  blimp_processor *decoder; /* or NULL: what the turned field then goes through */
  double rate;
} blimp_rotation_options;

/* It starts unturned. What came from ahead comes from azimuth `yaw` and elevation `pitch`. */
blimp_processor *blimp_rotation_create(const blimp_rotation_options *options);

/* For a kind's `declare`. `group` may be NULL. */
blimp_parameter blimp_turn_parameter(const char *group, size_t turn);

#endif
