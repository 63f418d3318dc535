/* A response's latency, as its file records it. It is the file's comment, which other programs show
 * and keep; it names its rate, so that it stays true if one of them resamples the file. */
#ifndef BLIMP_IO_LATENCY_NOTE_H
#define BLIMP_IO_LATENCY_NOTE_H

#include "io/reader.h"

/* As blimp_write. A stream takes no comment. */
bool blimp_write_with_latency(const char *path, const blimp_buffer *buffer,
                              blimp_sample_format format, size_t latency, uint64_t *clipped);

/* In the file's frames. False, with no message, if it records none. */
bool blimp_recorded_latency(const blimp_reader *reader, size_t *latency);

#endif
