#include "io/writer.h"

#include <inttypes.h>
#include <sndfile.h>
#include <string.h>
#include <unistd.h>

#include "core/error.h"
#include "core/numbers.h"
#include "graph/meanings.h"
#include "io/interleave.h"
#include "io/labels.h"
#include "io/marks.h"
#include "io/output.h"
#include "io/speakers.h"
#include "io/wav_header.h"

enum { CHUNK_SAMPLES = 1 << 16, FLAC_FIRST_BLOCK_END = 42 };

struct blimp_writer {
  blimp_output output;
  SNDFILE *file;
  blimp_sound_info info;
  int container;
  sf_count_t position, length;
  bool failed; /* libsndfile loses some errors, those of closing above all, so we do its I/O */
  uint64_t written, clipped;
  void *chunk;
  uint64_t dither;
  blimp_speakers order; /* of Ogg's channels */
  /* FLAC: the blocks to write in place of the encoder's second, and the bytes of that to drop. */
  blimp_text blocks;
  size_t dropping;
};

static sf_count_t io_length(void *writer) {
  return ((blimp_writer *)writer)->length;
}

static sf_count_t io_tell(void *writer) {
  return ((blimp_writer *)writer)->position;
}

static sf_count_t io_seek(sf_count_t offset, int whence, void *writer) {
  blimp_writer *self = writer;
  if (!self->output.direct) self->position = lseek(self->output.descriptor, offset, whence);
  return self->position;
}

static sf_count_t io_read(void *bytes, sf_count_t count, void *writer) {
  (void)bytes, (void)count, (void)writer;
  return 0;
}

static void emit(blimp_writer *self, const void *bytes, size_t count) {
  if (self->failed || !blimp_output_write(&self->output, bytes, count)) self->failed = true;
  self->position += (sf_count_t)count;
  if (self->position > self->length) self->length = self->position;
}

static bool is_wav(const blimp_writer *self) {
  return self->container == SF_FORMAT_WAV || self->container == SF_FORMAT_WAVEX ||
         self->container == SF_FORMAT_RF64;
}

static sf_count_t io_write(const void *given, sf_count_t count, void *writer) {
  blimp_writer *self = writer;
  const unsigned char *bytes = given;
  size_t left = (size_t)count;
  if (self->position == 0 && is_wav(self)) {
    unsigned char start[256];
    size_t size = blimp_min(left, sizeof start);
    blimp_label_wav(memcpy(start, bytes, size), size, &self->info);
    emit(self, start, size);
    emit(self, bytes + size, left - size);
    return count;
  }
  if (self->blocks.size && self->position == FLAC_FIRST_BLOCK_END && left >= 4) {
    self->dropping = 4 + ((size_t)bytes[1] << 16 | (size_t)bytes[2] << 8 | bytes[3]);
    emit(self, self->blocks.bytes, self->blocks.size);
    self->blocks.size = 0;
  }
  size_t dropped = blimp_min(self->dropping, left);
  self->dropping -= dropped;
  emit(self, bytes + dropped, left - dropped);
  return count;
}

static void release(void *writer) {
  blimp_writer *self = writer;
  self->failed = true; /* writes nothing more */
  if (self->file) sf_close(self->file);
  blimp_output_abandon(&self->output);
}

static void mark_channels(blimp_writer *self, const char *path) {
  const blimp_sound_info *info = &self->info;
  if (self->container == SF_FORMAT_OGG) self->order = blimp_vorbis_speakers(info->channels);
  if (blimp_has_extension(path, ".raw") || blimp_mark_channels(self->file, self->container, info))
    return;
  blimp_warn("'%s' cannot say what these channels are (%s), as %s can; they keep their order",
             self->output.name, blimp_meaning_noun(blimp_meaning_of_sound(info)),
             info->ambix ? ".caf" : ".wav");
}

static bool begin(blimp_writer *self, blimp_arena *arena, const char *path) {
  if (!blimp_output_open(&self->output, path)) return false;
  self->output.steadfast = self->info.irreplaceable && !self->output.direct;
  int format = blimp_choose_container(path, self->output.direct, &self->info);
  if (!format) return false;
  self->container = format & SF_FORMAT_TYPEMASK;
  if (self->output.direct && isatty(self->output.descriptor))
    return blimp_fail("will not write sound to a terminal");
  if (self->container == SF_FORMAT_RAW && !blimp_has_extension(path, ".raw")) {
    unsigned char header[BLIMP_LABELLED_HEADER_SIZE];
    if (!blimp_output_write(&self->output, header,
                            blimp_labelled_stream_header(&self->info, header)))
      return false;
  }
  SF_INFO info = {
      .samplerate = (int)self->info.rate, .channels = (int)self->info.channels, .format = format};
  self->file = sf_open_virtual(&(SF_VIRTUAL_IO){.get_filelen = io_length,
                                                .seek = io_seek,
                                                .read = io_read,
                                                .write = io_write,
                                                .tell = io_tell},
                               SFM_WRITE, &info, self);
  if (!self->file) return blimp_fail("cannot write '%s': %s", path, sf_strerror(NULL));
  if (self->container == SF_FORMAT_RF64 && !blimp_has_extension(path, ".rf64"))
    sf_command(self->file, SFC_RF64_AUTO_DOWNGRADE, NULL, SF_TRUE);
  else if (self->container !=
           SF_FORMAT_RF64) /* its time stamp would make equal sounds differ as files */
    sf_command(self->file, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE);
  /* AIFF's header has just shrunk, and what it left behind would count as samples. */
  if (self->container == SF_FORMAT_AIFF && ftruncate(self->output.descriptor, self->position) == 0)
    self->length = self->position;
  if (self->container == SF_FORMAT_OGG)
    sf_command(self->file, SFC_SET_VBR_ENCODING_QUALITY, &(double){0.8}, sizeof(double));
  mark_channels(self, path);
  self->blocks = blimp_tags_begin(arena, self->file, self->container, &self->info, &self->output);
  return !self->failed && !arena->failed;
}

blimp_writer *blimp_writer_open(blimp_arena *arena, const char *path, blimp_sound_info info) {
  blimp_writer *self = blimp_arena_alloc(arena, 1, sizeof *self);
  void *chunk = blimp_arena_alloc(arena, CHUNK_SAMPLES, sizeof(double));
  if (!self || !chunk) return NULL;
  self->output.descriptor = -1;
  self->info = info;
  self->chunk = chunk;
  if (blimp_arena_adopt(arena, self, release) && begin(self, arena, path)) return self;
  arena->failed = true;
  return NULL;
}

static bool refuse_non_finite(const blimp_writer *self, const double *const *channels, size_t first,
                              size_t frames) {
  size_t n = 0, c = 0;
  for (size_t i = 0; i < frames * self->info.channels; i++) {
    n = i / self->info.channels, c = i % self->info.channels;
    double sample = channels[c][first + n];
    if (self->info.format == BLIMP_FLOAT32 ? !isfinite((float)sample) : !isfinite(sample)) break;
  }
  return blimp_fail("cannot write '%s': frame %" PRIu64 " of channel %zu is NaN or too large",
                    self->output.name, self->written + n + 1, c + 1);
}

static bool check_size(const blimp_writer *self, sf_count_t bytes) {
  bool narrow = self->container == SF_FORMAT_WAV || self->container == SF_FORMAT_WAVEX ||
                self->container == SF_FORMAT_AIFF;
  return !narrow || bytes <= UINT32_MAX ||
         blimp_fail("cannot write '%s': it has passed its container's 4 GiB; use .rf64 or .caf",
                    self->output.name);
}

/* For these frames, those that an encoder holds back, and whatever ends the file. */
static bool make_room(blimp_writer *self, size_t frames) {
  enum { HELD_FRAMES = 8192, ENDING_BYTES = 1024 };
  bool encodes = self->container == SF_FORMAT_FLAC || self->container == SF_FORMAT_OGG;
  size_t samples = (frames + (encodes ? HELD_FRAMES : 0)) * self->info.channels;
  size_t size =
      (size_t)self->length + samples * blimp_format_bytes(self->info.format) + ENDING_BYTES;
  return check_size(self, (sf_count_t)size) && blimp_output_reserve(&self->output, size);
}

static bool write_chunk(blimp_writer *self, const double *const *channels, size_t first,
                        size_t frames) {
  size_t count = self->info.channels;
  if (self->info.irreplaceable && !make_room(self, frames)) return false;
  bool finite = self->info.format == BLIMP_FLOAT32
                    ? blimp_interleave_floats(channels, count, first, frames, self->chunk)
                : self->info.format == BLIMP_FLOAT64
                    ? blimp_interleave_doubles(channels, count, first, frames, self->chunk)
                    : blimp_interleave_integers(
                          channels, count, first, frames, 8 * blimp_format_bytes(self->info.format),
                          self->chunk, &self->clipped, self->info.dither ? &self->dither : NULL);
  if (!finite) return refuse_non_finite(self, channels, first, frames);
  sf_count_t wanted = (sf_count_t)frames;
  sf_count_t done =
      self->info.format == BLIMP_FLOAT32   ? sf_writef_float(self->file, self->chunk, wanted)
      : self->info.format == BLIMP_FLOAT64 ? sf_writef_double(self->file, self->chunk, wanted)
                                           : sf_writef_int(self->file, self->chunk, wanted);
  self->written += frames;
  if (self->failed) return false;
  if (!check_size(self, self->length)) return false;
  return done == wanted ||
         blimp_fail("cannot write '%s': %s", self->output.name, sf_strerror(self->file));
}

bool blimp_writer_write(blimp_writer *self, const double *const *channels, size_t frames) {
  size_t chunk = CHUNK_SAMPLES / self->info.channels;
  const double *placed[BLIMP_MAX_SPEAKERS];
  for (size_t c = 0; self->order.reordered && c < self->info.channels; c++)
    placed[c] = channels[self->order.places[c]];
  if (self->order.reordered) channels = placed;
  for (size_t done = 0; done < frames; done += chunk)
    if (!write_chunk(self, channels, done, blimp_min(chunk, frames - done))) return false;
  return true;
}

bool blimp_writer_commit(blimp_writer *self, uint64_t *clipped) {
  /* FLAC writes no header until it is given a sample, or asked. Ogg, if asked, would write two. */
  if (self->written == 0 && self->container != SF_FORMAT_OGG)
    sf_command(self->file, SFC_UPDATE_HEADER_NOW, NULL, 0);
  sf_close(self->file);
  self->file = NULL;
  *clipped = self->clipped;
  self->info.frames = self->written;
  return !self->failed && blimp_tags_finish(&self->output, self->container, &self->info) &&
         blimp_output_commit(&self->output);
}

bool blimp_writer_is_stream(const blimp_writer *self) {
  return self->output.direct;
}

bool blimp_write(const char *path, const blimp_buffer *buffer, blimp_sample_format format,
                 uint64_t *clipped) {
  blimp_arena scratch = {0};
  blimp_sound_info info = {.channels = buffer->channels,
                           .rate = buffer->rate,
                           .frames = buffer->frames,
                           .format = format};
  blimp_give_meaning(&info, buffer->meaning);
  blimp_writer *writer = blimp_writer_open(&scratch, path, info);
  bool ok = writer && blimp_writer_write(writer, blimp_as_input(buffer->samples), buffer->frames) &&
            blimp_writer_commit(writer, clipped);
  blimp_arena_free(&scratch);
  return ok;
}
