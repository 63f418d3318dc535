/* The weighted least-squares fit of an FIR that reaches only a little way ahead. It is one fixed
 * matrix, since frequencies are shares of the rate. */
#ifndef BLIMP_FILTER_FIR_FIT_H
#define BLIMP_FILTER_FIR_FIT_H

enum { BLIMP_FIT_TAPS = 48, BLIMP_FIT_LATENCY = 7, BLIMP_FIT_POINTS = 48, BLIMP_FIT_JUMPS = 24 };

typedef struct {
  double re[BLIMP_FIT_POINTS], im[BLIMP_FIT_POINTS];
} blimp_fit_spectrum;

typedef struct {
  double angles[BLIMP_FIT_POINTS]; /* at which it is fitted, in radians a sample */
  blimp_fit_spectrum delay;        /* 1 / z there */
  double solution[BLIMP_FIT_TAPS][2 * BLIMP_FIT_POINTS]; /* the pseudo-inverse, with the weights */
  /* Row k cancels the aliasing of a unit jump in the k-th derivative: it is to this fit what D_k is
   * to a Lagrange kernel. */
  double residuals[BLIMP_FIT_JUMPS][BLIMP_FIT_TAPS];
} blimp_fir_fit;

/* The first call is not for the audio thread. */
const blimp_fir_fit *blimp_fir_fit_get(void);

/* Adds the taps that fit a response, which is given with the latency removed. Audio thread. */
void blimp_fir_fit_add(const blimp_fir_fit *fit, const blimp_fit_spectrum *target, double *taps);

#endif
