/* What the sound is that comes of a render. */
#ifndef BLIMP_IO_RESULT_H
#define BLIMP_IO_RESULT_H

#include "io/render.h"

/* `chain` has been fitted to the options' input. The length is left unknown. It warns if the
 * options' output is to lose what the input's channels mean. */
blimp_sound_info blimp_describe_result(const blimp_processor *chain,
                                       const blimp_render_options *options);

#endif
