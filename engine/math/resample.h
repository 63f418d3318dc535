/* Sample-rate conversion, on libsoxr. Not for the audio thread. */
#ifndef BLIMP_MATH_RESAMPLE_H
#define BLIMP_MATH_RESAMPLE_H

#include "core/buffer.h"

typedef struct blimp_resampler blimp_resampler;

/* Ends with the arena, where failure shows. */
blimp_resampler *blimp_resampler_create(blimp_arena *arena, double from, double to,
                                        size_t channels);

/* Takes up to `*in_frames` and makes up to `*out_frames`, and sets both to what it did. A NULL
 * `in` ends the signal and drains the rest. */
bool blimp_resampler_run(blimp_resampler *resampler, const double *const *in, size_t *in_frames,
                         double *const *out, size_t *out_frames);

/* A sound at another rate, with its amplitude and duration kept. */
blimp_buffer *blimp_resample(const blimp_buffer *sound, double rate);

/* An impulse response at another rate, with its gain kept. One that starts abruptly rings before
 * time zero once converted; that part is kept, and its length in samples is put in `lead`. */
blimp_buffer *blimp_resample_response(const blimp_buffer *response, double rate, size_t *lead);

/* The same for `count` responses of one length, which stand end to end, as they do in the result.
 */
blimp_buffer *blimp_resample_responses(const blimp_buffer *responses, size_t count, double rate,
                                       size_t *lead);

#endif
