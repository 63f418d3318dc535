/* Reading sound, from a file, standard input ("-") or a buffer. One thread at a time. */
#ifndef BLIMP_IO_READER_H
#define BLIMP_IO_READER_H

#include "core/buffer.h"
#include "io/sound_format.h"

typedef struct blimp_reader blimp_reader;

/* `headerless` describes a little-endian file that has no header; otherwise it is NULL. */
blimp_reader *blimp_reader_open(const char *path, const blimp_sound_info *headerless);

/* Keeps a reference to the buffer. */
blimp_reader *blimp_reader_from_buffer(blimp_buffer *buffer);
void blimp_reader_close(blimp_reader *self);

const blimp_sound_info *blimp_reader_info(const blimp_reader *self);

/* By its mark, or its name, since sox leaves the mark out of an .amb file of floats. */
bool blimp_reader_is_fuma(const blimp_reader *self);

/* Takes a file's channels for Furse-Malham ambisonics, and from now on gives them as AmbiX, of
 * which there may be more. */
bool blimp_reader_convert_fuma(blimp_reader *self);

/* For messages: the quoted path, or "the buffer". */
const char *blimp_reader_name(const blimp_reader *self);

/* The tags that every container can have, counted from 0. Returns false past the last. `name` is a
 * Vorbis comment's, and `text` is NULL where the file has no such tag. */
bool blimp_reader_tag(const blimp_reader *self, size_t index, const char **name, const char **text);

/* Whether a read may wait for another process. Such a reader cannot rewind. */
bool blimp_reader_is_stream(const blimp_reader *self);

/* Sets `got` to fewer than `frames` only at the end. A truncated file, NaN and infinity
 * are errors. */
bool blimp_reader_read(blimp_reader *self, double *const *channels, size_t frames, size_t *got);
bool blimp_reader_rewind(blimp_reader *self);

/* The frames before the next that is read. */
uint64_t blimp_reader_position(const blimp_reader *self);

/* Goes to that position, or to the end if that comes first. */
bool blimp_reader_seek(blimp_reader *self, uint64_t position);

/* All that is left. */
blimp_buffer *blimp_reader_read_all(blimp_reader *self);

blimp_buffer *blimp_read(const char *path, const blimp_sound_info *headerless);

#endif
