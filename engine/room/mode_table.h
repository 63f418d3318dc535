/* The short responses of an image source's modes, for any fractional delay and nearness.
 *
 * They are smooth in both, so they are interpolated from a table: cubically among sixteenths of a
 * sample, and linearly between two values of nearness. One thread at a time. */
#ifndef BLIMP_ROOM_MODE_TABLE_H
#define BLIMP_ROOM_MODE_TABLE_H

#include "acoustics/sphere_sampler.h"
#include "simd/simd.h"

typedef struct {
  blimp_sphere_sampler *sampler; /* NULL in the free field, whose one mode is the kernel itself */
  size_t length, most_order;
  double step;        /* of nearness, between two slices of the table */
  size_t cell, order; /* what the table holds: from cell * step to one step more */
  float *table;       /* [delay][slice][mode][length] */
  float *modes;
  double *taps;
} blimp_mode_table;

/* `sphere` is NULL for the free field. Lives in the arena, where failure shows. */
blimp_mode_table *blimp_mode_table_create(blimp_arena *arena, const blimp_sphere *sphere,
                                          double rate, size_t most_order);

bool blimp_mode_table_load(blimp_mode_table *self, size_t cell, size_t order);

/* Each gives a row a mode, times 2n + 1 and valid until the next call, for 0 <= delay <
 * 1 samples. */
blimp_rows blimp_mode_table_interpolate(blimp_mode_table *self, double nearness, double delay);

/* Without the table, which a few images do not repay. No rows means failure. */
blimp_rows blimp_mode_table_compute(blimp_mode_table *self, double nearness, double delay,
                                    size_t order);

#endif
