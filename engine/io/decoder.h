/* Opening a sound's bytes with libsndfile, in whatever way makes it give every frame. */
#ifndef BLIMP_IO_DECODER_H
#define BLIMP_IO_DECODER_H

#include "io/sound_format.h"
#include "io/speakers.h"
#include "io/view.h"

typedef struct {
  blimp_view view, header_view;
  SNDFILE *file;
  SNDFILE *header; /* where `file` reads the samples bare; otherwise NULL */
  SF_INFO info;
  blimp_speakers speakers;
  bool exact; /* info.frames is all that there is, and all of it must be there */
} blimp_decoder;

/* `headerless` is as for blimp_reader_open. On failure the message is the reason alone. Close it in
 * either case. */
bool blimp_decoder_open(blimp_decoder *self, blimp_bytes *bytes,
                        const blimp_sound_info *headerless);
void blimp_decoder_close(blimp_decoder *self);

/* Once `file` has ended, goes on to an Ogg or MP3 file that was joined to it, if there is one. */
bool blimp_decoder_next_link(blimp_decoder *self, bool *found);

#endif
