/* Editing responses. Each function gives a new buffer, from buffers that have samples, all of them
 * finite. Not for the audio thread. */
#ifndef BLIMP_ANALYSIS_EDITING_H
#define BLIMP_ANALYSIS_EDITING_H

#include <complex.h>

#include "convolve/curve.h"
#include "core/buffer.h"

/* ---- In time: editing.c ---- */

/* The earliest onset, in frames, of the channels that come within 20 dB of the strongest. */
size_t blimp_find_onset(const blimp_buffer *response);

/* The first frame at which any channel reaches the largest magnitude. */
size_t blimp_find_peak_frame(const blimp_buffer *response);

/* The frames up to the last sample that reaches `share` of the largest magnitude. */
size_t blimp_find_length_above(const blimp_buffer *response, double share);

/* By half a cosine, from and to a sample of zero. Neither length passes the buffer's. */
blimp_buffer *blimp_buffer_fade(const blimp_buffer *source, size_t rise, size_t fall);

blimp_buffer *blimp_buffer_reverse(const blimp_buffer *source);

typedef enum { BLIMP_HANN_WINDOW, BLIMP_HAMMING_WINDOW, BLIMP_BLACKMAN_WINDOW } blimp_window_shape;

/* The window is symmetric, and its ends are the first and last frames. */
blimp_buffer *blimp_buffer_window(const blimp_buffer *source, blimp_window_shape shape);

/* Its gain at f is the source's at f times `factor`. Ringing before the start is kept. */
blimp_buffer *blimp_buffer_stretch(const blimp_buffer *source, double factor);

/* Channels side by side, as long as the longest. */
blimp_buffer *blimp_buffer_join(const blimp_buffer *const *parts, size_t count);

/* These two go channel by channel, and a mono buffer serves every channel of the other. A product
 * is as long as `source`; a convolution is whole. */
blimp_buffer *blimp_buffer_multiply(const blimp_buffer *source, const blimp_buffer *other);
blimp_buffer *blimp_buffer_convolve(const blimp_buffer *source, const blimp_buffer *other);

/* ---- In frequency: spectral_editing.c ---- */

/* A channel's root sum of squares, its largest sample, or its largest gain at any frequency. */
typedef enum { BLIMP_BY_ENERGY, BLIMP_BY_PEAK, BLIMP_BY_GAIN } blimp_level_measure;

/* One gain for all channels brings the strongest to `level`. Silence is a failure. */
blimp_buffer *blimp_buffer_normalize(const blimp_buffer *source, blimp_level_measure by,
                                     double level);

/* Of each channel, with its magnitude and length kept. */
blimp_buffer *blimp_buffer_minimum_phase(const blimp_buffer *source);

/* From the frames / 2 + 1 bins of a real signal's DFT. */
blimp_buffer *blimp_buffer_from_spectrum(const double complex *bins, size_t frames, double rate);

/* ---- In both: decay_shaping.c ---- */

/* With the reverberation times of `t60`, in seconds, and its direct sound and length kept. */
blimp_buffer *blimp_buffer_decay(const blimp_buffer *padded, const blimp_curve *t60);

#endif
