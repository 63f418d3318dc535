/* Following what channels mean through processors. Controlling thread. */
#ifndef BLIMP_GRAPH_MEANINGS_H
#define BLIMP_GRAPH_MEANINGS_H

#include "core/processor.h"

/* What the processor states, or else what its kind finds. Failing both, one input to one output
 * keeps the meaning, and any other shape loses it. */
blimp_meaning_rule blimp_rule_of(const blimp_processor *processor);

blimp_meaning blimp_meaning_after(blimp_meaning_rule rule, blimp_meaning input);
blimp_meaning_rule blimp_rules_in_series(blimp_meaning_rule first, blimp_meaning_rule second);

/* Of two whose outputs are summed. */
blimp_meaning_rule blimp_rules_in_parallel(blimp_meaning_rule a, blimp_meaning_rule b);

/* Fails unless so many channels can have that meaning. */
bool blimp_check_meaning(blimp_meaning meaning, size_t channels);

/* Whether it is no more than one or two channels are taken for when nothing is said. */
bool blimp_goes_without_saying(blimp_meaning meaning, size_t channels);

/* For messages: "speakers", "AmbiX" or "Furse-Malham ambisonics". */
const char *blimp_meaning_noun(blimp_meaning meaning);

#endif
