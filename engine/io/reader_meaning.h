/* What a reader's channels mean. */
#ifndef BLIMP_IO_READER_MEANING_H
#define BLIMP_IO_READER_MEANING_H

#include "io/reader.h"

blimp_meaning blimp_reader_meaning(const blimp_reader *self);

/* Takes the channels to have that meaning, whatever the file says. Call it before reading. An
 * ambiX file that is said to be Furse-Malham is read without its adaptor. */
bool blimp_reader_assume(blimp_reader *self, blimp_meaning meaning);

#endif
