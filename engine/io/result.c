#include "io/result.h"

#include "core/error.h"
#include "graph/meanings.h"
#include "io/marks.h"
#include "io/reader_meaning.h"

/* A mix to one or two channels is plain enough, and so is whatever is made of mono or stereo. */
static void warn_of_loss(const blimp_processor *chain, const blimp_render_options *options) {
  blimp_meaning lost = blimp_reader_meaning(options->input);
  if (lost && chain->outputs > 2 && !blimp_goes_without_saying(lost, chain->inputs))
    blimp_warn("%s holds %s, but the %s mixes its channels, so '%s' does not say what they are; "
               "'output_is' (--output-is) or blimp.meaning can tell it",
               blimp_reader_name(options->input), blimp_meaning_noun(lost), chain->name,
               options->output);
}

blimp_sound_info blimp_describe_result(const blimp_processor *chain,
                                       const blimp_render_options *options) {
  blimp_sound_info info = {.channels = chain->outputs,
                           .rate = chain->rate,
                           .frames = BLIMP_UNKNOWN_LENGTH,
                           .format = options->format,
                           .dither = options->dither,
                           .tags = options->tags};
  blimp_meaning meaning = blimp_meaning_after(
      blimp_rule_of(chain), options->input ? blimp_reader_meaning(options->input) : 0);
  if (!meaning && options->input && options->output) warn_of_loss(chain, options);
  blimp_give_meaning(&info, meaning);
  return info;
}
