#include "graph/meanings.h"

#include <math.h>

#include "core/error.h"
#include "math/fuma.h"

blimp_meaning_rule blimp_rule_of(const blimp_processor *processor) {
  blimp_meaning_rule rule = {.gives = processor->gives, .keeps = processor->keeps};
  bool is_stated = rule.gives || rule.keeps;
  if (!is_stated && processor->kind->meaning_rule)
    rule = processor->kind->meaning_rule(processor);
  else if (!is_stated && processor->inputs == 1 && processor->outputs == 1)
    rule.keeps = BLIMP_ANY_MEANING;
  rule.takes_ambix = rule.takes_ambix || processor->takes_ambix;
  return rule;
}

blimp_meaning blimp_meaning_after(blimp_meaning_rule rule, blimp_meaning input) {
  return rule.gives | (input & rule.keeps);
}

blimp_meaning_rule blimp_rules_in_series(blimp_meaning_rule first, blimp_meaning_rule second) {
  return (blimp_meaning_rule){.gives = blimp_meaning_after(second, first.gives),
                              .keeps = first.keeps & second.keeps,
                              .takes_ambix = first.takes_ambix ||
                                             (first.keeps & BLIMP_FUMA && second.takes_ambix)};
}

blimp_meaning_rule blimp_rules_in_parallel(blimp_meaning_rule a, blimp_meaning_rule b) {
  bool takes_ambix = a.takes_ambix || b.takes_ambix;
  blimp_meaning input = takes_ambix ? BLIMP_AMBIX : 0, gives = blimp_meaning_after(a, input);
  return (blimp_meaning_rule){.gives = gives == blimp_meaning_after(b, input) ? gives : 0,
                              .keeps = a.keeps & b.keeps,
                              .takes_ambix = takes_ambix};
}

bool blimp_check_meaning(blimp_meaning meaning, size_t channels) {
  size_t speakers = (size_t)__builtin_popcount(meaning & BLIMP_ANY_SPEAKERS);
  if (speakers && speakers != channels)
    return blimp_fail("%zu speaker(s) are named for %zu channel(s)", speakers, channels);
  if (meaning == BLIMP_AMBIX && fmod(sqrt((double)channels), 1) != 0)
    return blimp_fail("AmbiX has 1, 4, 9, 16 ... channels, not %zu", channels);
  return meaning != BLIMP_FUMA || blimp_fuma_layout(channels, &(blimp_fuma){0});
}

bool blimp_goes_without_saying(blimp_meaning meaning, size_t channels) {
  return channels <= 2 &&
         (meaning != BLIMP_FUMA && (!(meaning & BLIMP_ANY_SPEAKERS) ||
                                    meaning == (channels == 1 ? BLIMP_MONO : BLIMP_STEREO)));
}

const char *blimp_meaning_noun(blimp_meaning meaning) {
  return meaning == BLIMP_AMBIX  ? "AmbiX"
         : meaning == BLIMP_FUMA ? "Furse-Malham ambisonics"
                                 : "speakers";
}
