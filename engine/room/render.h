/* A room's response for one set of reflection coefficients. */
#ifndef BLIMP_ROOM_RENDER_H
#define BLIMP_ROOM_RENDER_H

#include "math/kernel.h"
#include "room/room.h"

enum { BLIMP_ROOM_LATENCY = BLIMP_SINC_WIDTH / 2 };

/* Adds the images within `range` metres to `response`, and counts them. */
bool blimp_room_render(const blimp_room_options *room, const double reflection[6], double range,
                       blimp_buffer *response, uint64_t *images);

#endif
