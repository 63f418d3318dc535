#include "io/result.h"

blimp_sound_info blimp_describe_result(const blimp_processor *chain,
                                       const blimp_render_options *options) {
  blimp_sound_info info = {.channels = chain->outputs,
                           .rate = chain->rate,
                           .frames = BLIMP_UNKNOWN_LENGTH,
                           .format = options->format,
                           .dither = options->dither,
                           .tags = options->tags};
  const blimp_sound_info *input = options->input ? blimp_reader_info(options->input) : NULL;
  if (input && input->channels == info.channels) {
    info.speakers = input->speakers;
    info.b_format = input->b_format;
  }
  return info;
}
