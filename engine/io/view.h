/* A stretch of bytes, shown to libsndfile as if it were a file. */
#ifndef BLIMP_IO_VIEW_H
#define BLIMP_IO_VIEW_H

#include <sndfile.h>

#include "io/bytes.h"

typedef struct {
  blimp_bytes *bytes;
  int64_t first, end; /* the latter may be BLIMP_ENDLESS */
  int64_t position;   /* from `first` */
  int64_t trailer;    /* the last bytes of a stream, which are held back */
  bool hides_length;  /* so that a decoder neither looks for the end nor guesses from it */
  bool empties_caf;   /* the last chunk is shown as empty: libsndfile refuses one of unknown size */
  /* Of Ogg, whose files may be joined end to end. The view then ends with one link of that chain.
   */
  int64_t next_page; /* the first that has not been looked at; 0 for any other format */
  bool link_is_whole;
  /* Of RF64, whose chunks of odd size are shown with their padding: libsndfile does not skip it. */
  int64_t rf64_header; /* the bytes before the samples; 0 for any other format */
  int64_t last_chunk;  /* the offset of the chunk that was last read from */
  bool feigns_length;  /* an MP3's decoder finds an end with no tag, further off than any sound */
} blimp_view;

/* NULL on failure, which sf_error(NULL) explains. The view must outlive the result. */
SNDFILE *blimp_view_open(blimp_view *self, SF_INFO *info);

/* A view of the Ogg link that begins at `first`. */
blimp_view blimp_view_ogg(blimp_bytes *bytes, int64_t first);

/* Looks at its pages up to that offset, or to the link's end if that is sooner. */
void blimp_view_scan(blimp_view *self, int64_t offset);

#endif
