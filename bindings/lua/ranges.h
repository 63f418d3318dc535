/* The ranges that several options share, as fields of an option's entry. ranges.c gives them to the
 * library and the commands. */
#ifndef BLIMP_BINDINGS_RANGES_H
#define BLIMP_BINDINGS_RANGES_H

#include <float.h>

#include "convolve/equaliser.h"
#include "core/limits.h"

#define RANGE_ANGLE .low = -BLIMP_MAX_ANGLE, .high = BLIMP_MAX_ANGLE
#define RANGE_BINAURAL_ORDER .low = 1, .high = BLIMP_MAX_BINAURAL_ORDER
#define RANGE_BLOCK .low = 1, .high = BLIMP_MAX_BLOCK
#define RANGE_CHANNELS .low = 1, .high = BLIMP_MAX_CHANNELS
#define RANGE_CURVE_BOOST .low = -200, .high = 200
#define RANGE_DB .low = -HUGE_VAL, .high = BLIMP_MAX_DB
#define RANGE_DECLARED .low = -DBL_MAX, .high = DBL_MAX /* the engine checks it */
#define RANGE_DISTANCE .low = 1e-6, .high = BLIMP_MAX_DISTANCE
#define RANGE_ELEVATION .low = -BLIMP_MAX_ELEVATION, .high = BLIMP_MAX_ELEVATION
#define RANGE_EQUALISER_TAPS .low = 1, .high = BLIMP_MAX_EQUALISER_TAPS
#define RANGE_FILTER_FREQUENCY .low = BLIMP_MIN_TUNING_HZ, .high = BLIMP_MAX_TUNING_HZ
#define RANGE_GAIN .low = -BLIMP_MAX_GAIN, .high = BLIMP_MAX_GAIN
#define RANGE_LEVEL .low = -BLIMP_MAX_DB, .high = BLIMP_MAX_DB
#define RANGE_LIVE_BLOCK .low = 1, .high = 16384
#define RANGE_RADIUS .high = 100
#define RANGE_RATE .low = BLIMP_MIN_RATE, .high = BLIMP_MAX_RATE
#define RANGE_SMOOTHING .low = 0.005, .high = 2
#define RANGE_SOFA_STEP .low = 1, .high = 90
#define RANGE_T60 .high = 1000
#define RANGE_TAPS .low = 1, .high = BLIMP_MAX_TAPS
#define RANGE_TIME_LIMIT .low = 1e-3, .high = 1e6

#endif
