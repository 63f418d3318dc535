/* Oscillators whose every jump and corner is band-limited. */
#ifndef BLIMP_BLEP_OSCILLATOR_H
#define BLIMP_BLEP_OSCILLATOR_H

#include "core/processor.h"

/* Each swings from -1 to 1. At phase 0 the sine and triangle rise through 0, the saw starts to rise
 * from -1, and the square and pulse go high. */
typedef enum { BLIMP_SINE, BLIMP_SAW, BLIMP_SQUARE, BLIMP_PULSE, BLIMP_TRIANGLE } blimp_shape;

/* Its parameters (core/parameter.h). There the phase is in degrees. */
enum {
  BLIMP_OSCILLATOR_FREQUENCY,
  BLIMP_OSCILLATOR_SYNC,
  BLIMP_OSCILLATOR_WIDTH,
  BLIMP_OSCILLATOR_PHASE,
  BLIMP_OSCILLATOR_GAIN,
  BLIMP_OSCILLATOR_OFFSET,
  BLIMP_OSCILLATOR_PARAMETERS
};

/* What can change while it runs. */
typedef struct {
  double frequency; /* Hz, within half the rate; negative runs the wave backwards */
  double sync;      /* the frequency at which the phase is reset; 0 for none */
  double width;     /* the share of a pulse's period that is high */
  double gain;
  double offset; /* added after the gain */
} blimp_oscillator_settings;

typedef struct {
  blimp_shape shape;
  double phase;    /* at the start and after each reset, in turns */
  size_t lagrange; /* the kernel's order; 0 for the sinc kernel */
  double rate;
  blimp_oscillator_settings settings;
} blimp_oscillator_options;

/* It runs ahead of its output by half the kernel, so it has no latency and no
 * starting transient. */
blimp_processor *blimp_oscillator_create(const blimp_oscillator_options *options);

/* NULL if the processor is not an oscillator. */
const blimp_oscillator_options *blimp_oscillator_options_of(const blimp_processor *processor);
bool blimp_oscillator_set(blimp_processor *processor, const blimp_oscillator_settings *settings);

#endif
