/* The stated limits that several subjects share. docs/limits.md lists them for users. */
#ifndef BLIMP_CORE_LIMITS_H
#define BLIMP_CORE_LIMITS_H

enum {
  BLIMP_MAX_CHANNELS = 1024,
  BLIMP_MAX_SAMPLES = 1 << 30, /* of one buffer, over all its channels */
  BLIMP_MAX_TAPS = 1 << 25,    /* of one response, delay or tail */
  BLIMP_MAX_BLOCK = 1 << 18,
  BLIMP_MAX_NESTING = 64,
  BLIMP_MAX_PARTS = 1 << 16, /* processors in one graph, clones included */
  BLIMP_MIN_RATE = 1,
  BLIMP_MAX_RATE = 3072000,
};

/* Of a gain, either way; the two are the same limit. */
#define BLIMP_MAX_DB 400.0
#define BLIMP_MAX_GAIN 1e20

#endif
