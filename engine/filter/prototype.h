/* Named analog systems. */
#ifndef BLIMP_FILTER_PROTOTYPE_H
#define BLIMP_FILTER_PROTOTYPE_H

#include "filter/analog.h"

typedef enum {
  BLIMP_LOWPASS,
  BLIMP_HIGHPASS,
  BLIMP_BANDPASS,
  BLIMP_NOTCH,
  BLIMP_ALLPASS,
  BLIMP_PEAK,
  BLIMP_LOWSHELF,
  BLIMP_HIGHSHELF,
  BLIMP_BUTTERWORTH,
  BLIMP_BESSEL,
  BLIMP_A_WEIGHTING,
  BLIMP_C_WEIGHTING,
  BLIMP_RIAA,
  BLIMP_LINKWITZ_RILEY, /* two Butterworths in series, so 6 dB down at its frequency */
} blimp_prototype_type;

/* In that order, then NULL. */
extern const char *const blimp_prototype_names[];

enum { BLIMP_MAX_PROTOTYPE_ORDER = 24 };

/* What `frequency`, `q` and `db` may be tuned to. */
#define BLIMP_MIN_TUNING_HZ 1e-3
#define BLIMP_MAX_TUNING_HZ 1e7
#define BLIMP_MIN_TUNING_Q 1e-3
#define BLIMP_MAX_TUNING_Q 1e6
#define BLIMP_MAX_TUNING_DB 120.0

typedef struct {
  blimp_prototype_type type;
  double frequency; /* Hz: a shelf's midpoint; where Butterworth and Bessel are 3 dB down */
  double q;         /* up to BLIMP_HIGHSHELF, as in the Audio EQ Cookbook */
  double db;        /* of a peak or shelf */
  size_t order;     /* of the types that blimp_prototype_has_order */
  bool highpass;    /* likewise */
} blimp_prototype;

/* A filter's parameters (core/parameter.h), and which of them a type has. */
enum { BLIMP_TUNING_FREQUENCY, BLIMP_TUNING_Q, BLIMP_TUNING_DB, BLIMP_TUNINGS };
bool blimp_prototype_has(blimp_prototype_type type, size_t tuning);
bool blimp_prototype_has_order(blimp_prototype_type type);

/* The weightings and RIAA playback are 0 dB at 1 kHz. Allocates nothing. */
bool blimp_analog_from_prototype(blimp_analog *system, const blimp_prototype *prototype);

#endif
