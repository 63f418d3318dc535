/* SOFA files (AES69) of impulse responses. Not for the audio thread. */
#ifndef BLIMP_SOFA_SOFA_H
#define BLIMP_SOFA_SOFA_H

#include "acoustics/geometry.h"
#include "binaural/binaural.h"
#include "core/processor.h"

/* Writes a room or a scene (SingleRoomSRIR), or a sphere with one source over a grid of directions
 * `step` degrees apart (SimpleFreeFieldHRIR for two ears, otherwise GeneralFIR). The responses are
 * the processor's own, with its gain, delay and latency. */
bool blimp_sofa_write(const char *path, blimp_processor *processor, double step);

/* By its first bytes. */
bool blimp_is_sofa(const char *path);

typedef struct {
  blimp_source source; /* as the listener sees it; distance 0 takes any */
  size_t measurement;  /* counted from 1; 0 takes the nearest to `source` */
  size_t latency; /* read only: known in files that we wrote, and added for a fractional delay */
} blimp_sofa_choice;

/* One measurement, a channel a receiver, with its Data.Delay. `choice` becomes what was found. */
blimp_buffer *blimp_sofa_read(const char *path, blimp_sofa_choice *choice);

/* Every measurement of a file with two receivers, at that rate. */
blimp_hrtf *blimp_sofa_read_ears(const char *path, double rate);

#endif
