/* Reading impulse responses. Each function takes the first channel of a buffer that has samples.
 * Not for the audio thread. */
#ifndef BLIMP_ANALYSIS_ANALYSIS_H
#define BLIMP_ANALYSIS_ANALYSIS_H

#include "core/buffer.h"

/* ---- Deconvolution ---- */

typedef struct {
  /* One period, of at least both lengths together. Time zero is its first frame, so what came
   * before that, as a sweep's harmonics do, is at its end. */
  blimp_buffer *response;
  double top;     /* Hz, up to which the stimulus is strong */
  double stretch; /* seconds in which its frequency rises by e; 0 if it is no exponential sweep */
} blimp_deconvolution;

/* Where the stimulus is weak, the response is too, unless the recording is free of noise. */
bool blimp_deconvolve(const blimp_buffer *recording, const blimp_buffer *stimulus,
                      blimp_deconvolution *result);

/* ---- Time ---- */

/* In frames. */
typedef struct {
  size_t onset; /* ISO 3382-1: where it first comes within 20 dB of the peak, clear of the noise */
  size_t peak;
} blimp_arrival;

blimp_arrival blimp_find_arrival(const blimp_buffer *response);

/* The frames by which it lags the minimum-phase response of the same magnitude. */
bool blimp_find_bulk_delay(const blimp_buffer *response, size_t *frames);

/* Of IEC 61260's kind, by a sixth-order Butterworth filter. A `low` of 0 is the whole spectrum. */
typedef struct {
  double low, high; /* Hz, below half the rate */
} blimp_band;

/* ISO 3382's, in seconds and decibels, and D50 as a share. Each is NaN if noise hides it. */
typedef struct {
  double edt, t20, t30, c50, c80, d50, ts;
  double drr;   /* the first 2.5 ms over the rest */
  double range; /* that the decay falls before it meets the noise, or the response ends */
} blimp_room_figures;

/* `curve`, unless it is NULL, gets Schroeder's integral in dB at `points` times that begin even
 * parts of the response; NaN where noise hides it. */
bool blimp_find_room_figures(const blimp_buffer *response, blimp_band band,
                             blimp_room_figures *figures, double *curve, size_t points);

/* The band's mean power in each of `points` even parts of the response. */
bool blimp_find_envelope(const blimp_buffer *response, blimp_band band, double *powers,
                         size_t points);

/* ---- Frequency. Each gives a squared magnitude for every one of `count` rising frequencies. ----
 */

/* The mean over the part of the axis that is nearest to each. */
bool blimp_find_mean_powers(const blimp_buffer *response, const double *frequencies, size_t count,
                            double *powers);

/* Under a Hann window about the peak, which is `cycles` wide at half height. */
bool blimp_find_windowed_powers(const blimp_buffer *response, double cycles,
                                const double *frequencies, size_t count, double *powers);

#endif
