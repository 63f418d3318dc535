/* What a release exported, and nothing in blimp calls. */
#include "io/speakers.h"
#include "io/marks.h"

bool blimp_name_speakers(SNDFILE *file, uint32_t mask, size_t channels);

bool blimp_name_speakers(SNDFILE *file, uint32_t mask, size_t channels) {
  SF_INFO format = {0};
  sf_command(file, SFC_GET_CURRENT_SF_INFO, &format, sizeof format);
  int container = format.format & SF_FORMAT_TYPEMASK;
  return (container == SF_FORMAT_AIFF || container == SF_FORMAT_CAF) &&
         blimp_speakers_from_mask(mask, channels).meaning &&
         blimp_mark_channels(file, container,
                             &(blimp_sound_info){.channels = channels, .speakers = mask});
}
