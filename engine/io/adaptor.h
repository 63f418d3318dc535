/* The adaptor matrix of ambiX's extended format, by which a CAF's channels become AmbiX (Nachbar,
 * Zotter, Deleflie and Sontacchi, "AmbiX: a suggested ambisonics format", 2011). */
#ifndef BLIMP_IO_ADAPTOR_H
#define BLIMP_IO_ADAPTOR_H

#include "io/bytes.h"

typedef struct {
  size_t rows;    /* channels of AmbiX; 0 if there is no adaptor */
  size_t columns; /* the file's first channels, of which those are made */
  size_t extras;  /* the file's other channels, which follow the AmbiX as they are */
  double *gains;  /* row by row; for blimp_free */
} blimp_adaptor;

/* Of a file with so many channels. It fails only if there is one, and that is damaged; the message
 * is then the reason alone. */
bool blimp_adaptor_read(blimp_adaptor *self, blimp_bytes *bytes, size_t channels);

/* From interleaved frames into the channels, from their frame `first` on. Returns whether all that
 * it gives is finite. */
bool blimp_adaptor_apply(const blimp_adaptor *self, const double *stored, size_t first,
                         size_t frames, double *const *channels);

#endif
