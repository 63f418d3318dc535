/* Integrated loudness by ITU-R BS.1770, through libebur128, which is loaded on first use. */
#ifndef BLIMP_IO_LOUDNESS_H
#define BLIMP_IO_LOUDNESS_H

#include "core/memory.h"
#include "io/sound_format.h"

typedef struct blimp_loudness blimp_loudness;

/* It ends with the arena, where failure shows. */
blimp_loudness *blimp_loudness_create(blimp_arena *arena);

/* Before each sound. They are gated together, as an album's tracks are. */
bool blimp_loudness_begin(blimp_loudness *self, const blimp_sound_info *sound);
bool blimp_loudness_add(blimp_loudness *self, const double *const *channels, size_t frames);

/* In LUFS; -HUGE_VAL for silence, or less than 400 ms. */
bool blimp_loudness_read(const blimp_loudness *self, double *lufs);

#endif
