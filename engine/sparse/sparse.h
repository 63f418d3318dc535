/* Keele's interpolating convolvers (2004): a response given by a few weights, spaced linearly or
 * logarithmically in time or in frequency. A weight is the response at its tap: a sample of the
 * impulse response, or the complex gain. */
#ifndef BLIMP_SPARSE_SPARSE_H
#define BLIMP_SPARSE_SPARSE_H

#include "core/processor.h"
#include "math/interpolator.h"

enum { BLIMP_MAX_WEIGHTS = 1 << 16 };

typedef enum { BLIMP_TIME, BLIMP_FREQUENCY } blimp_domain;

typedef enum {
  BLIMP_ENGINE_FFT,       /* the taps summed into one response */
  BLIMP_ENGINE_DIRECT,    /* a channel a tap: Figs. 1, 3, 4 and 6 */
  BLIMP_ENGINE_MULTIRATE, /* Figs. 7 and 8 */
} blimp_sparse_engine;

typedef struct {
  blimp_domain domain;
  double first;      /* seconds or Hz */
  double step;       /* for linear spacing, otherwise 0 */
  double per_decade; /* for logarithmic spacing, otherwise 0 */
  size_t count;
  blimp_interpolator interpolator;
  bool hold;        /* continue the end weights; in time, the first only */
  bool align_start; /* no latency: bursts start together, and nothing precedes time zero */
  blimp_sparse_engine engine;
  double rate;
  bool equal_energy; /* scale each tap to the first one's energy, as the note on Eq. 4 says */
  double delay;      /* seconds by which all of it comes later */
  bool tight; /* with align_start: bursts are centred as early as they can be, and cut at zero */
} blimp_sparse_options;

/* `weights` has options->count items, which in time are real. */
blimp_processor *blimp_sparse_create(const blimp_sparse_options *options,
                                     const double complex *weights);

/* NULL if the processor is not a sparse convolver. */
const blimp_sparse_options *blimp_sparse_options_of(const blimp_processor *processor);
bool blimp_sparse_set(blimp_processor *processor, const double complex *weights);

/* The time or frequency at a position, which counts taps from 0, and the reverse. */
double blimp_sparse_place(const blimp_sparse_options *options, double position);
double blimp_sparse_position(const blimp_sparse_options *options, double place);

/* The weights that best describe a response whose time zero is at sample `origin`: its projection
 * (Appendix 1), and with `refine` least squares from there, since a windowed sinc is not quite
 * orthogonal. `error` is the worst one left, over the response's peak. */
bool blimp_sparse_fit(const blimp_sparse_options *options, const double *response, size_t frames,
                      size_t origin, bool refine, double complex *weights, double *error);

/* What a fit leaves: in time over the whole response, and in frequency from the first tap to the
 * last. */
typedef struct {
  double peak;   /* the worst error, over the response's peak */
  double energy; /* over the response's */
} blimp_residual;

/* As blimp_sparse_fit, with both measures. */
bool blimp_sparse_fit_weights(const blimp_sparse_options *options, const double *response,
                              size_t frames, size_t origin, bool refine, double complex *weights,
                              blimp_residual *residual);

#endif
