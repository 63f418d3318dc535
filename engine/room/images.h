/* A room's image sources. */
#ifndef BLIMP_ROOM_IMAGES_H
#define BLIMP_ROOM_IMAGES_H

#include "room/room.h"

/* The images along one axis. Number i has bounced |i| times, and is mirrored if i is odd. */
typedef struct {
  long reach;            /* the greatest |i| */
  double *offset, *gain; /* indexed from -reach to reach; offsets rise, and are from the array */
  size_t which;          /* 0 to 2 */
} blimp_image_axis;

typedef struct {
  blimp_image_axis axes[3]; /* the last has the most images */
  long bounces;
  blimp_vector facing;
} blimp_lattice;

typedef struct {
  blimp_vector offset; /* from the array's centre */
  blimp_vector facing;
  double distance, gain; /* the latter of the walls alone */
  long index[3];         /* its number along x, y and z */
} blimp_image;

/* Lives in the arena, where failure shows. */
blimp_lattice blimp_lattice_create(blimp_arena *arena, const blimp_room_options *room,
                                   const double reflection[6], double range);

/* Visits every audible image with near <= distance < far, in a fixed order. Stops if
 * `visit` fails. */
bool blimp_lattice_visit(const blimp_lattice *lattice, double near, double far,
                         bool (*visit)(void *, const blimp_image *), void *context);

#endif
