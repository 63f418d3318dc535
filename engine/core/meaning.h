/* What a sound's channels are. */
#ifndef BLIMP_CORE_MEANING_H
#define BLIMP_CORE_MEANING_H

#include <stdbool.h>
#include <stdint.h>

/* Either WAV's mask of speakers, in whose order the channels are, or one of the last three values
 * below. Zero if it is not known. */
typedef uint32_t blimp_meaning;

enum {
  BLIMP_STEREO = 0x3,
  BLIMP_MONO = 0x4,
  BLIMP_ANY_SPEAKERS = (1 << 18) - 1,
  BLIMP_AMBIX = 1 << 20,    /* ambisonics in ACN order, with SN3D's weights */
  BLIMP_FUMA = 1 << 21,     /* ambisonics in Furse and Malham's order and weights */
  BLIMP_DISCRETE = 1 << 22, /* they are said to be none of these, so nothing is amiss */
  BLIMP_ANY_MEANING = (1 << 23) - 1
};

/* What a processor does to it: its outputs mean `gives | (input & keeps)`. */
typedef struct {
  blimp_meaning gives; /* whatever its input is; or 0 */
  blimp_meaning keeps; /* BLIMP_ANY_MEANING, BLIMP_ANY_SPEAKERS or 0; the last if it gives one */
  bool takes_ambix;    /* so Furse-Malham is converted for it */
} blimp_meaning_rule;

#endif
