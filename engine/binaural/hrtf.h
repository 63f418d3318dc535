/* What the users of an HRTF need of it, and each kind of HRTF gives. */
#ifndef BLIMP_BINAURAL_HRTF_H
#define BLIMP_BINAURAL_HRTF_H

#include "binaural/binaural.h"

typedef struct {
  size_t size; /* of its struct, which begins with a blimp_hrtf */
  void *(*create_workspace)(const blimp_hrtf *self, blimp_arena *arena);
  void (*design)(const blimp_hrtf *self, void *workspace, blimp_vector direction, double *taps);
  /* Adds what lies outside those taps to each ear's `frames`. NULL if nothing does. */
  void (*add_rest)(const blimp_hrtf *self, blimp_vector direction, double *const *ears);
} blimp_hrtf_kind;

struct blimp_hrtf {
  const blimp_hrtf_kind *kind;
  double rate;
  size_t frames, latency; /* of a whole response */
  /* The part that follows the direction. It is the whole, unless that holds a room. */
  size_t first, taps;
  double rest_share;                                    /* of the energy, outside that part */
  blimp_buffer *decoders[BLIMP_MAX_BINAURAL_ORDER + 1]; /* of each order, once designed */
  size_t references;
  blimp_arena arena;
};

/* A zeroed struct of kind->size, with one reference. */
void *blimp_hrtf_create(const blimp_hrtf_kind *kind, double rate);

/* Ends a constructor: returns the HRTF, or releases it and returns NULL if its arena failed. */
blimp_hrtf *blimp_hrtf_finish(blimp_hrtf *self);

/* For a `user` that takes only the taps: fails if there are none, and warns if much is lost. */
bool blimp_hrtf_check_free_field(const blimp_hrtf *self, const char *user);

/* Room for one thread to design responses. */
typedef struct {
  const blimp_hrtf *hrtf;
  void *workspace;
  double *taps; /* [ear][hrtf->taps], for whoever has no better place */
} blimp_hrtf_designer;

/* Lives in the arena, where failure shows. */
blimp_hrtf_designer blimp_hrtf_designer_create(blimp_arena *arena, const blimp_hrtf *hrtf);

/* Fills taps[ear][hrtf->taps] for a unit vector, and returns them. Audio thread. */
static inline double *blimp_hrtf_design(const blimp_hrtf_designer *self, blimp_vector direction,
                                        double *taps) {
  self->hrtf->kind->design(self->hrtf, self->workspace, direction, taps);
  return taps;
}

/* [point][ear][size / 2 + 1]: the taps' spectra for `count` points of blimp_spiral_point, as a head
 * with that frame hears them, with time zero at tap `origin`. `size` is a power of two. They live
 * in the arena, where failure shows. */
float complex *blimp_hrtf_spectra(blimp_arena *arena, const blimp_hrtf *self,
                                  const blimp_frame *head, size_t count, size_t size,
                                  size_t origin);

#endif
