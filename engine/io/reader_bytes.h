/* The bytes under a reader, where its tags are. */
#ifndef BLIMP_IO_READER_BYTES_H
#define BLIMP_IO_READER_BYTES_H

#include "io/bytes.h"
#include "io/reader.h"

/* NULL for a buffer, or a file with no header. */
blimp_bytes *blimp_reader_bytes(blimp_reader *self);

#endif
