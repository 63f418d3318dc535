/* What is done to a room's response once it is rendered. */
#ifndef BLIMP_ROOM_FILTERS_H
#define BLIMP_ROOM_FILTERS_H

#include "room/room.h"

/* Of the filters that join the bands; 0 for one band. */
size_t blimp_band_latency(const blimp_room_options *room);

/* `parts` has every channel's response for each of some bands in turn, from `first` on. Adds those
 * bands' shares of them to `sum`. The shares have linear phase, cross over between the bands'
 * frequencies, and add up to a pure delay. */
bool blimp_add_bands(const blimp_room_options *room, size_t first, const blimp_buffer *parts,
                     blimp_buffer *sum);

/* A second-order Butterworth, in place. */
void blimp_highpass(double frequency, blimp_buffer *buffer);

typedef struct {
  /* Three times what Schroeder's integral takes from 5 to 25 dB down, by a straight-line fit; 0 if
   * the response ends too soon for that. */
  double t60;
  double cut_db; /* the energy that would follow its end, of the whole */
} blimp_decay;

/* Of the first channel above 20 Hz: images of one sign pile up below that, and die away slowly. */
bool blimp_measure_decay(const blimp_buffer *response, size_t end, double highpass,
                         blimp_decay *decay);

#endif
