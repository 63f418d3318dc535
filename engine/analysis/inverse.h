/* The regularised inverse of a matrix of responses, as for crosstalk cancellation.
 *
 *   inputs -> inverse C -> plant H -> outputs,  with H C as near to the identity as the boost
 * allows.
 */
#ifndef BLIMP_ANALYSIS_INVERSE_H
#define BLIMP_ANALYSIS_INVERSE_H

#include "convolve/curve.h"
#include "core/processor.h"

enum { BLIMP_MAX_INVERSE_BINS = 1 << 25, /* over all paths */ BLIMP_MAX_INVERSE_BANDS = 72 };

typedef struct {
  blimp_curve max_boost; /* dB: the inverse's greatest gain, for any input */
  double from, to;       /* Hz; beyond them each channel passes as it is. 0 for no bound */
  size_t taps;           /* 0: by the plant's length */
} blimp_inverse_options;

/* Of H C over a third of an octave, for the worst input. */
typedef struct {
  double frequency;  /* Hz, the centre */
  double separation; /* dB of its own output over all the others */
  double error;      /* dB by which its own output differs from it */
} blimp_inverse_band;

typedef struct {
  size_t taps, band_count;
  blimp_inverse_band bands[BLIMP_MAX_INVERSE_BANDS]; /* those that lie between `from` and `to` */
} blimp_inverse_report;

/* A convolver with an input for each of the plant's outputs, and an output for each of its inputs.
 * Its model_data is a blimp_inverse_report. */
blimp_processor *blimp_inverse_create(blimp_processor *plant, const blimp_inverse_options *options);

/* The first inverse among a processor and its parts; NULL if there is none. */
const blimp_processor *blimp_find_inverse(const blimp_processor *processor);

#endif
