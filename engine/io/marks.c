#include "io/marks.h"

#include <stdio.h>

#include "graph/meanings.h"
#include "io/adm.h"
#include "io/core_audio.h"
#include "io/packing.h"

blimp_meaning blimp_meaning_of_sound(const blimp_sound_info *info) {
  return info->b_format ? BLIMP_FUMA
         : info->ambix  ? BLIMP_AMBIX
                        : info->speakers & BLIMP_ANY_SPEAKERS;
}

void blimp_give_meaning(blimp_sound_info *info, blimp_meaning meaning) {
  info->speakers = meaning & BLIMP_ANY_SPEAKERS;
  info->b_format = meaning == BLIMP_FUMA;
  info->ambix = meaning == BLIMP_AMBIX;
}

static bool add_chunk(SNDFILE *file, const char *name, unsigned char *body, size_t size) {
  SF_CHUNK_INFO chunk = {.id_size = 4, .datalen = (unsigned)size, .data = body};
  put_bytes((unsigned char *)chunk.id, name, 4);
  return sf_set_chunk(file, &chunk) == SF_ERR_NO_ERROR;
}

/* Vorbis has one layout for each count of channels, so only blimp can be told of another. */
static bool mark_vorbis(SNDFILE *file, blimp_meaning meaning, size_t channels) {
  blimp_meaning prescribed = blimp_vorbis_speakers(channels).meaning;
  char encoder[64] = "blimp"; /* see is_in_vorbis_order */
  if (meaning != prescribed && !blimp_goes_without_saying(meaning, channels))
    snprintf(encoder, sizeof encoder, BLIMP_MASK_ENCODER "0x%04X", meaning & BLIMP_ANY_SPEAKERS);
  sf_set_string(file, SF_STR_SOFTWARE, encoder);
  return blimp_same_speakers(prescribed, meaning);
}

static bool mark(SNDFILE *file, int container, blimp_meaning meaning, size_t channels) {
  unsigned char body[BLIMP_ADM_MOST_BYTES];
  if (container == SF_FORMAT_FLAC) return meaning & BLIMP_ANY_SPEAKERS;
  if (container == SF_FORMAT_AIFF || container == SF_FORMAT_CAF)
    return blimp_pack_layout(meaning, channels, body) &&
           add_chunk(file, container == SF_FORMAT_CAF ? "chan" : "CHAN", body, BLIMP_LAYOUT_SIZE);
  if (meaning != BLIMP_AMBIX) return true;
  size_t size = blimp_pack_adm_ambix(channels, body);
  /* A pipe's WAV is bare samples here, after a header of our own. */
  return size && (container == SF_FORMAT_RAW || add_chunk(file, "chna", body, size));
}

bool blimp_mark_channels(SNDFILE *file, int container, const blimp_sound_info *info) {
  blimp_meaning meaning = blimp_meaning_of_sound(info);
  bool needless = !meaning || blimp_goes_without_saying(meaning, info->channels);
  if (container == SF_FORMAT_OGG) return mark_vorbis(file, meaning, info->channels) || needless;
  return needless || mark(file, container, meaning, info->channels);
}
