/* Between a system's zeros and poles and its terms. */
#ifndef BLIMP_FILTER_PARTIAL_FRACTIONS_H
#define BLIMP_FILTER_PARTIAL_FRACTIONS_H

#include "filter/analog.h"

/* Fills the terms from the zeros and poles, and refuses a result that does not match them. */
bool blimp_expand_partial_fractions(blimp_analog *system);

/* Refuses terms that do not match numerator / denominator. */
bool blimp_check_expansion(const blimp_analog *system, const blimp_polynomial *numerator,
                           const blimp_polynomial *denominator);

#endif
