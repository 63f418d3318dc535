/* Offline rendering, in constant memory when the output is a file. */
#ifndef BLIMP_IO_RENDER_H
#define BLIMP_IO_RENDER_H

#include "core/processor.h"
#include "io/reader.h"

typedef struct {
  blimp_processor *chain;
  blimp_reader *input; /* NULL for a generator */
  uint64_t frames;    /* to generate, or the most to take from the input; or BLIMP_UNKNOWN_LENGTH */
  const char *output; /* NULL: into a buffer */
  blimp_sample_format format;
  size_t block; /* 0: whatever is fastest */
  bool align;   /* drop the latency */
  bool tail;    /* go on until the chain has rung out */
  /* Both may be NULL, and run on the calling thread. `control` comes before each block and may set
   * processors; false is a failure. `total` is 0 when unknown. */
  bool (*control)(void *context, double seconds);
  void (*progress)(void *context, double seconds, double total);
  void *context;
  bool dither;
  const blimp_tags *tags; /* for the output, or NULL */
  bool measures_only;     /* finds the peak, and keeps no sound */
} blimp_render_options;

typedef struct {
  blimp_buffer *buffer; /* the caller's, if there was no output */
  uint64_t frames, clipped;
  size_t channels;
  double peak; /* only with `measures_only` */
  double cut;  /* with no `tail` or `control`: the largest magnitude just after the end */
  /* The share of the energy that `align` dropped, if the input dies away as a response does; 0 if
   * it does not, or below a millionth. */
  double early;
} blimp_render_result;

/* Starts from rest. A one-in, one-out chain is cloned for each channel. The output's channels
 * mean what the chain makes of the input's. */
bool blimp_render(const blimp_render_options *options, blimp_render_result *result);

/* The chain as it must be to take that input, which may be NULL: checked, cloned to fit, and
 * preceded by a conversion if it takes AmbiX and the input is Furse-Malham. */
blimp_processor *blimp_fit_to_input(blimp_processor *chain, const blimp_reader *input);

#endif
