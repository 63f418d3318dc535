/* The short responses of a sphere's modes on a grid of nearness, from which the audio thread makes
 * the response at any angle and distance. The controlling thread fills in the part that a source
 * will reach. */
#ifndef BLIMP_ACOUSTICS_MODE_GRID_H
#define BLIMP_ACOUSTICS_MODE_GRID_H

#include "acoustics/sphere_sampler.h"
#include "simd/simd.h"

/* A source that is nearer than this moves with the response that it would have here. */
#define BLIMP_MOST_GRID_NEARNESS 0.9

typedef struct blimp_mode_grid blimp_mode_grid;

/* Empty. `order` may be BLIMP_AUTOMATIC_ORDER. Every response is `shift` of a sample late. It has
 * the use of the sampler and the arena, with which it ends and where failure shows. */
blimp_mode_grid *blimp_mode_grid_create(blimp_arena *arena, blimp_sphere_sampler *sampler,
                                        size_t order, double shift);

/* Controlling thread. Fills in all from one nearness to another. If `in_passing` and that is far,
 * it fills in only the two ends, and the way between them is a crossfade. */
bool blimp_mode_grid_cover(blimp_mode_grid *self, double from, double to, bool in_passing);

/* Of each response, rounded up for the vector kernels. */
size_t blimp_mode_grid_length(const blimp_mode_grid *self);

/* Room for one thread to make responses for some microphones. */
typedef struct {
  const blimp_kernels *simd;
  blimp_rows taps;           /* the result, a row a microphone */
  double *cosines;           /* of each one's angle from the source: the caller fills these in */
  float *legendre, *weights; /* [mode][microphone] */
} blimp_grid_workspace;

/* Failure shows in the arena. */
blimp_grid_workspace blimp_grid_workspace_create(blimp_arena *arena, const blimp_mode_grid *grid,
                                                 size_t mics);

/* Audio thread. Interpolates cubically in nearness, to about -100 dB. */
void blimp_mode_grid_render(const blimp_mode_grid *self, double nearness,
                            blimp_grid_workspace *space);

#endif
