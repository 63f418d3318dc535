/* Sample formats, and the containers that hold them. */
#ifndef BLIMP_IO_SOUND_FORMAT_H
#define BLIMP_IO_SOUND_FORMAT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/meaning.h"

typedef enum {
  BLIMP_FLOAT32,
  BLIMP_FLOAT64,
  BLIMP_PCM16,
  BLIMP_PCM24,
  BLIMP_PCM32,
  BLIMP_DEFAULT_FORMAT
} blimp_sample_format;

/* Of the first five, then NULL. */
extern const char *const blimp_format_names[];

#define BLIMP_UNKNOWN_LENGTH UINT64_MAX

typedef struct {
  const char *bytes; /* with a zero after them */
  size_t size;
} blimp_text;

/* The same tags, in the forms that the containers take. */
typedef struct {
  const blimp_text *comments; /* each NAME=value, in UTF-8 */
  const blimp_text *pictures; /* each the body of a FLAC picture block */
  size_t comment_count, picture_count;
  blimp_text id3;                  /* a whole ID3v2 tag */
  struct blimp_tag_packer *packer; /* blimp's own, in place of those; leave it NULL */
} blimp_tags;

typedef struct {
  size_t channels;
  double rate;
  uint64_t frames; /* or BLIMP_UNKNOWN_LENGTH */
  blimp_sample_format format;
  uint32_t speakers; /* WAV's channel mask, in whose order the channels are; 0 if unknown */
  bool b_format;     /* they are Furse-Malham ambisonics, as in an .amb file */
  /* For writing only. */
  bool dither;            /* triangular, of one step either way */
  const blimp_tags *tags; /* or NULL */
  /* The sound cannot be made again. So Ctrl-C does not stop the writer, and it refuses frames that
   * the disk has no room for while it can still be committed. */
  bool irreplaceable;
  /* For reading too. At most one of `speakers`, `b_format` and this is set. */
  bool ambix;
} blimp_sound_info;

/* In any letter case; `extension` includes its dot. */
bool blimp_has_extension(const char *path, const char *extension);

size_t blimp_format_bytes(blimp_sample_format format);
int blimp_format_to_sndfile(blimp_sample_format format);

/* libsndfile's code for writing such a sound to `path`, by its extension, or 0 with a message. It
 * fills in the default format: float, or pcm24 where the container has no float. A `stream` cannot
 * seek; its WAV is headerless here, to follow blimp_stream_header. */
int blimp_choose_container(const char *path, bool stream, blimp_sound_info *info);

enum { BLIMP_STREAM_HEADER_SIZE = 46 };

/* A WAV header that is complete before the samples are, which libsndfile cannot write. Returns its
 * size. */
size_t blimp_stream_header(const blimp_sound_info *info, unsigned char *header);

#endif
