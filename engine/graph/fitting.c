#include "graph/fitting.h"

#include "graph/conversion.h"
#include "graph/graph.h"
#include "graph/meanings.h"

blimp_processor *blimp_fit_to_channels(blimp_processor *processor, size_t channels,
                                       blimp_meaning meaning, const char *source) {
  if (meaning != BLIMP_FUMA || !blimp_rule_of(processor).takes_ambix)
    return blimp_widen(processor, channels, source);
  blimp_processor *converter = blimp_fuma_converter_create(channels, processor->rate);
  blimp_processor *wide = converter ? blimp_widen(processor, converter->outputs, source) : NULL;
  blimp_processor *fitted =
      wide ? blimp_chain_create((blimp_processor *[]){converter, wide}, 2) : NULL;
  if (fitted) fitted->name = processor->name;
  blimp_processor_release(converter);
  blimp_processor_release(wide);
  return fitted;
}
