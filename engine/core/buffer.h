/* Planar audio in memory. Threads may share a buffer that none of them changes; never the audio
 * thread. */
#ifndef BLIMP_CORE_BUFFER_H
#define BLIMP_CORE_BUFFER_H

#include "core/meaning.h"
#include "core/memory.h"

typedef struct {
  size_t channels, frames;
  double rate;
  double **samples; /* [channel][frame] */
  size_t references;
  blimp_arena arena;
  blimp_meaning meaning;
} blimp_buffer;

/* Silent, with one reference. */
blimp_buffer *blimp_buffer_create(size_t channels, size_t frames, double rate);
blimp_buffer *blimp_buffer_retain(blimp_buffer *buffer);
void blimp_buffer_release(blimp_buffer *buffer);

/* Gives a reference to an arena, as blimp_arena_adopt does. */
blimp_buffer *blimp_buffer_adopt(blimp_arena *arena, blimp_buffer *buffer);

/* A copy of `frames` frames from `first` on; silence past the end. */
blimp_buffer *blimp_buffer_slice(const blimp_buffer *source, size_t first, size_t frames);

/* Appends to a buffer of which `*filled` frames are in use, replacing it by a longer one if need
 * be. */
bool blimp_buffer_append(blimp_buffer **buffer, size_t *filled, const double *const *channels,
                         size_t frames);

/* Adds gain * source into target from frame `at` on. What does not fit is left out. A mono source
 * goes to every channel. */
bool blimp_buffer_mix(blimp_buffer *target, const blimp_buffer *source, double gain, size_t at);

void blimp_buffer_scale(blimp_buffer *buffer, double gain);

/* Over `count` channels from `first` on. */
double blimp_buffer_peak(const blimp_buffer *buffer, size_t first, size_t count);
double blimp_buffer_rms(const blimp_buffer *buffer, size_t first, size_t count);

/* The index of the first sample that is NaN or infinite, or `count` if none is. Any thread. */
size_t blimp_find_non_finite(const double *samples, size_t count);

/* Fails, naming `what` and the position, if a sample is NaN or infinite. */
bool blimp_buffer_check_finite(const blimp_buffer *buffer, const char *what);

bool blimp_check_rate(double rate);

/* C does not add this const by itself. */
static inline const double *const *blimp_as_input(double *const *channels) {
  return (const double *const *)channels;
}

#endif
