/* Saying so when a design is far from the system that it stands for. */
#ifndef BLIMP_GRAPH_ACCURACY_H
#define BLIMP_GRAPH_ACCURACY_H

#include "graph/measure.h"

/* An error, of the peak: 0.27 dB or 1.8 degrees there. */
#define BLIMP_POOR_DB (-30)
#define BLIMP_POOR_TEXT "-30 dB"

enum { BLIMP_MAX_RESONANCES = 256 };

/* Of the incident wave: an error that does not matter, however small the response is. */
#define BLIMP_NEGLIGIBLE 1e-5

typedef struct {
  blimp_extreme error;
  double peak;
  blimp_extreme
      local; /* the worst error over the response at its frequency, where that is strong */
} blimp_accuracy;

/* As blimp_measure_error over the band, but quick enough for every design: it looks at fewer
 * frequencies and paths. A series is taken to its own order, so the error is the method's alone. */
blimp_accuracy blimp_estimate_accuracy(const blimp_processor *processor);

/* Warns if the error is above both BLIMP_POOR_DB and `negligible`, and returns whether it did. */
bool blimp_warn_if_poor(const blimp_processor *processor, blimp_accuracy accuracy,
                        double negligible, const char *method, const char *remedy);

/* The same for an error that a peak elsewhere hides. */
bool blimp_warn_if_locally_poor(const blimp_processor *processor, blimp_accuracy accuracy,
                                const char *method, const char *remedy);

#endif
