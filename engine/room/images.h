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

/* Of the walls alone, for the image with those numbers along x, y and z. */
static inline double blimp_lattice_gain(const blimp_lattice *lattice, const long index[3]) {
  const blimp_image_axis *a = lattice->axes;
  return a[0].gain[index[a[0].which]] * a[1].gain[index[a[1].which]] * a[2].gain[index[a[2].which]];
}

/* Of a microphone from the array's centre, along the room's axes. */
blimp_vector blimp_room_mic_offset(const blimp_room_options *room, size_t mic);

/* Visits every audible image with near <= distance < far, in a fixed order. Stops if
 * `visit` fails. */
bool blimp_lattice_visit(const blimp_lattice *lattice, double near, double far,
                         bool (*visit)(void *, const blimp_image *), void *context);

#endif
