/* Images on a rigid sphere, where several arrive in each sample. Each has a weight for every mode
 * at every microphone. Those are spread over the grid, and each of its points then sounds as one
 * image would. One thread at a time. */
#ifndef BLIMP_ROOM_CROWD_H
#define BLIMP_ROOM_CROWD_H

#include "room/mode_table.h"
#include "room/tiles.h"

typedef struct blimp_crowd blimp_crowd;

/* The microphones' directions, as rows of x, y and z. */
typedef struct {
  float *along[3];
  size_t count;
} blimp_mic_ways;

/* weights[n * mics->count + m] = gain P_n(the cosine between `way` and microphone m). There must be
 * room for order + 3 such rows. */
void blimp_legendre_weights(const blimp_mic_ways *mics, blimp_vector way, double gain, size_t order,
                            float *weights);

/* Whether the images between two distances are so many that a crowd is quicker, and so far that
 * their nearness is as good as the same across a window. */
bool blimp_are_crowded(const blimp_tiles *tiles, double near, double far);

/* It adds to `samples`, a tile's. Lives in the arena, where failure shows. */
blimp_crowd *blimp_crowd_create(blimp_arena *arena, const blimp_tiles *tiles,
                                const blimp_mic_ways *mics, size_t most_order, blimp_rows samples);

/* Before a tile's images from one cell of the mode table. */
bool blimp_crowd_begin(blimp_crowd *self, size_t tile, size_t cell, size_t order);

/* `place` is as by blimp_tile_place. */
bool blimp_crowd_add(blimp_crowd *self, double place, blimp_vector way, double gain);

/* After the last of them. */
bool blimp_crowd_sound(blimp_crowd *self);

#endif
