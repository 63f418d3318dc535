#include "io/reader.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "core/error.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "graph/meanings.h"
#include "io/adaptor.h"
#include "io/decoder.h"
#include "io/interleave.h"
#include "io/labels.h"
#include "io/marks.h"
#include "io/reader_bytes.h"
#include "io/reader_meaning.h"
#include "math/fuma.h"

enum { CHUNK_SAMPLES = 1 << 16, LOOK_BACK = 1 << 14 /* bytes that a decoder may read again */ };

struct blimp_reader {
  char name[PATH_MAX + 2];
  blimp_sound_info info;
  uint64_t position;
  blimp_buffer *buffer;
  blimp_bytes bytes;
  blimp_decoder decoder;
  blimp_fuma fuma;
  blimp_adaptor adaptor;
  bool headerless;
  bool wide; /* its samples do not fit a float */
  double chunk[];
};

void blimp_reader_close(blimp_reader *self) {
  if (!self) return;
  blimp_decoder_close(&self->decoder);
  blimp_bytes_close(&self->bytes);
  blimp_buffer_release(self->buffer);
  blimp_free(self->adaptor.gains);
  blimp_free(self);
}

static bool refuse(const blimp_reader *self, const char *reason) {
  return blimp_fail("cannot read %s: %s", self->name, reason);
}

/* Puts the file's name before the last failure. */
static bool blame(const blimp_reader *self) {
  return blimp_fail_as(blimp_error_code(), "cannot read %s: %s", self->name, blimp_error());
}

static bool find_meaning(blimp_reader *self) {
  blimp_meaning meaning = self->decoder.speakers.meaning;
  const blimp_adaptor *adaptor = &self->adaptor;
  if (!blimp_adaptor_read(&self->adaptor, &self->bytes, self->info.channels)) return blame(self);
  if (adaptor->rows) {
    self->wide = true;
    self->info.channels = adaptor->rows + adaptor->extras;
    meaning = adaptor->extras ? 0 : BLIMP_AMBIX;
  } else if (meaning != BLIMP_AMBIX && blimp_has_extension(self->name, ".amb'")) {
    meaning = BLIMP_FUMA;
  }
  blimp_give_meaning(&self->info, meaning);
  return true;
}

static bool begin(blimp_reader *self, const char *path, const blimp_sound_info *headerless) {
  const blimp_decoder *decoder = &self->decoder;
  if (!blimp_bytes_open(&self->bytes, path) ||
      !blimp_decoder_open(&self->decoder, &self->bytes, headerless) ||
      !blimp_check_rate(decoder->info.samplerate))
    return (self->bytes.error && blimp_bytes_fail(&self->bytes)) || blame(self);
  int samples = decoder->info.format & SF_FORMAT_SUBMASK;
  self->wide =
      samples == SF_FORMAT_DOUBLE || samples == SF_FORMAT_PCM_32 || samples == SF_FORMAT_ALAC_32;
  self->headerless = headerless != NULL;
  self->info = (blimp_sound_info){.channels = (size_t)decoder->info.channels,
                                  .rate = decoder->info.samplerate,
                                  .frames = decoder->exact ? (uint64_t)decoder->info.frames
                                                           : BLIMP_UNKNOWN_LENGTH,
                                  .format = headerless ? headerless->format : BLIMP_DEFAULT_FORMAT};
  return headerless || find_meaning(self);
}

blimp_reader *blimp_reader_open(const char *path, const blimp_sound_info *headerless) {
  blimp_reader *self = blimp_alloc(1, sizeof *self + CHUNK_SAMPLES * sizeof(double));
  if (!self) return NULL;
  snprintf(self->name, sizeof self->name, strcmp(path, "-") == 0 ? "standard input" : "'%s'", path);
  if (begin(self, path, headerless)) return self;
  blimp_reader_close(self);
  return NULL;
}

blimp_reader *blimp_reader_from_buffer(blimp_buffer *buffer) {
  blimp_reader *self =
      blimp_buffer_check_finite(buffer, "the input") ? blimp_alloc(1, sizeof *self) : NULL;
  if (!self) return NULL;
  snprintf(self->name, sizeof self->name, "the buffer");
  self->info = (blimp_sound_info){.channels = buffer->channels,
                                  .rate = buffer->rate,
                                  .frames = buffer->frames,
                                  .format = BLIMP_DEFAULT_FORMAT};
  blimp_give_meaning(&self->info, buffer->meaning);
  self->buffer = blimp_buffer_retain(buffer);
  self->bytes.descriptor = -1;
  return self;
}

const blimp_sound_info *blimp_reader_info(const blimp_reader *self) {
  return &self->info;
}

blimp_meaning blimp_reader_meaning(const blimp_reader *self) {
  return blimp_meaning_of_sound(&self->info);
}

bool blimp_reader_assume(blimp_reader *self, blimp_meaning meaning) {
  bool drops_adaptor = meaning == BLIMP_FUMA && self->adaptor.rows;
  size_t channels = drops_adaptor ? (size_t)self->decoder.info.channels : self->info.channels;
  if (!blimp_check_meaning(meaning, channels)) return blame(self);
  if (drops_adaptor) self->adaptor.rows = 0;
  self->info.channels = channels;
  blimp_give_meaning(&self->info, meaning);
  return true;
}

bool blimp_reader_is_fuma(const blimp_reader *self) {
  return self->info.b_format;
}

bool blimp_reader_convert_fuma(blimp_reader *self) {
  if (self->fuma.channels) return true;
  if (self->buffer || self->headerless)
    return refuse(self, "only a sound file is converted from Furse-Malham");
  if (!blimp_reader_assume(self, BLIMP_FUMA)) return false;
  blimp_fuma_layout(self->info.channels, &self->fuma);
  self->info.channels = self->fuma.channels;
  blimp_give_meaning(&self->info, BLIMP_AMBIX);
  return true;
}

const char *blimp_reader_name(const blimp_reader *self) {
  return self->name;
}

bool blimp_reader_is_stream(const blimp_reader *self) {
  return self->bytes.stream;
}

blimp_bytes *blimp_reader_bytes(blimp_reader *self) {
  return self->buffer || self->headerless ? NULL : &self->bytes;
}

bool blimp_reader_tag(const blimp_reader *self, size_t index, const char **name,
                      const char **text) {
  const blimp_plain_tag *tag = blimp_plain_tags;
  for (; tag->name && index > 0; index--) tag++;
  if (!tag->name) return false;
  SNDFILE *file = self->decoder.header ? self->decoder.header : self->decoder.file;
  *name = tag->name;
  *text = file ? sf_get_string(file, tag->code) : NULL;
  return true;
}

static bool refuse_non_finite(const blimp_reader *self, double *const *channels, size_t first,
                              size_t frames) {
  size_t channel = 0;
  for (size_t c = 0; c < self->info.channels; c++) {
    size_t n = blimp_find_non_finite(channels[c] + first, frames);
    if (n < frames) frames = n, channel = c;
  }
  uint64_t frame = self->position + frames;
  return blimp_fail("%s holds NaN or infinity at frame %" PRIu64 " (%.3f s) of channel %zu",
                    self->name, frame + 1, (double)frame / self->info.rate, channel + 1);
}

/* From the chunk into blimp's channels. Returns whether all is finite. */
static bool deinterleave(const blimp_reader *self, double *const *channels, size_t first,
                         size_t frames) {
  if (self->adaptor.rows)
    return blimp_adaptor_apply(&self->adaptor, self->chunk, first, frames, channels);
  const blimp_decoder *decoder = &self->decoder;
  size_t stored = (size_t)decoder->info.channels;
  const unsigned char *places = decoder->speakers.reordered ? decoder->speakers.places : NULL;
  double *placed[BLIMP_MAX_SPEAKERS];
  for (size_t c = 0; (places || self->fuma.channels) && c < stored; c++) {
    size_t place = places ? places[c] : c;
    placed[c] = channels[self->fuma.channels ? self->fuma.places[place] : place];
  }
  double *const *to = places || self->fuma.channels ? placed : channels;
  bool finite =
      self->wide ? blimp_deinterleave_doubles(self->chunk, stored, first, frames, to)
                 : blimp_deinterleave_floats((const float *)self->chunk, stored, first, frames, to);
  blimp_fuma_scale(&self->fuma, channels, first, frames);
  return finite;
}

static bool read_chunk(blimp_reader *self, double *const *channels, size_t first, size_t frames,
                       size_t *got) {
  if (self->buffer) {
    *got = blimp_min(frames, self->buffer->frames - (size_t)self->position);
    for (size_t c = 0; c < self->info.channels; c++)
      memcpy(channels[c] + first, self->buffer->samples[c] + self->position, *got * sizeof(double));
    return true;
  }
  const blimp_decoder *decoder = &self->decoder;
  if (!decoder->file) return refuse(self, "it has failed before");
  sf_count_t count = self->wide
                         ? sf_readf_double(decoder->file, self->chunk, (sf_count_t)frames)
                         : sf_readf_float(decoder->file, (float *)self->chunk, (sf_count_t)frames);
  *got = count > 0 ? (size_t)count : 0;
  blimp_bytes_forget_before(&self->bytes, decoder->view.first + decoder->view.position - LOOK_BACK);
  bool finite = deinterleave(self, channels, first, *got);
  if (self->bytes.error) return blimp_bytes_fail(&self->bytes) || blame(self);
  if (!finite) return refuse_non_finite(self, channels, first, *got);
  if (*got < frames && self->info.frames != BLIMP_UNKNOWN_LENGTH &&
      self->position + *got < self->info.frames)
    return blimp_fail("cannot read %s: the file is truncated or damaged after %" PRIu64
                      " of its %" PRIu64 " frames",
                      self->name, self->position + *got, self->info.frames);
  return !sf_error(decoder->file) || refuse(self, sf_strerror(decoder->file));
}

bool blimp_reader_read(blimp_reader *self, double *const *channels, size_t frames, size_t *got) {
  size_t widest = blimp_max(self->info.channels, (size_t)self->decoder.info.channels);
  *got = 0;
  while (*got < frames) {
    size_t wanted = blimp_min(frames - *got, CHUNK_SAMPLES / widest), part = 0;
    if (!read_chunk(self, channels, *got, wanted, &part)) return false;
    *got += part;
    self->position += part;
    bool goes_on = part == wanted;
    if (!goes_on && !self->buffer && !blimp_decoder_next_link(&self->decoder, &goes_on))
      return blame(self);
    if (!goes_on) break;
  }
  return true;
}

bool blimp_reader_rewind(blimp_reader *self) {
  self->position = 0;
  if (self->buffer) return true;
  if (self->bytes.stream) return refuse(self, "it cannot be read twice");
  blimp_decoder_close(&self->decoder);
  return blimp_decoder_open(&self->decoder, &self->bytes, self->headerless ? &self->info : NULL) ||
         blame(self);
}

uint64_t blimp_reader_position(const blimp_reader *self) {
  return self->position;
}

/* Where the length is a guess, or files were joined, only decoding finds the place. */
static bool skip_to(blimp_reader *self, uint64_t position) {
  size_t chunk = CHUNK_SAMPLES / self->info.channels, got = 1;
  blimp_buffer *skipped = blimp_buffer_create(self->info.channels, chunk, self->info.rate);
  bool ok = skipped && (position >= self->position || blimp_reader_rewind(self));
  while (ok && got && self->position < position)
    ok = blimp_reader_read(self, skipped->samples, blimp_min(chunk, position - self->position),
                           &got) &&
         blimp_keep_going();
  blimp_buffer_release(skipped);
  return ok;
}

bool blimp_reader_seek(blimp_reader *self, uint64_t position) {
  if (position > self->info.frames) position = self->info.frames;
  bool direct = self->buffer || (!self->bytes.stream && self->info.frames != BLIMP_UNKNOWN_LENGTH &&
                                 self->decoder.file &&
                                 sf_seek(self->decoder.file, (sf_count_t)position, SEEK_SET) >= 0);
  if (direct) self->position = position;
  return direct || skip_to(self, position);
}

blimp_buffer *blimp_reader_read_all(blimp_reader *self) {
  size_t chunk = CHUNK_SAMPLES / self->info.channels, got = chunk, filled = 0;
  uint64_t left =
      self->info.frames == BLIMP_UNKNOWN_LENGTH ? 0 : self->info.frames - self->position;
  blimp_buffer *part = blimp_buffer_create(self->info.channels, chunk, self->info.rate);
  blimp_buffer *all =
      part ? blimp_buffer_create(self->info.channels, left < SIZE_MAX ? (size_t)left : SIZE_MAX,
                                 self->info.rate)
           : NULL;
  bool ok = all != NULL;
  if (!ok) blame(self);
  while (ok && got == chunk)
    ok = blimp_keep_going() && blimp_reader_read(self, part->samples, chunk, &got) &&
         blimp_buffer_append(&all, &filled, blimp_as_input(part->samples), got);
  blimp_buffer_release(part);
  if (ok) all->frames = filled;
  if (ok) all->meaning = blimp_reader_meaning(self);
  if (!ok) blimp_buffer_release(all);
  return ok ? all : NULL;
}

blimp_buffer *blimp_read(const char *path, const blimp_sound_info *headerless) {
  blimp_reader *reader = blimp_reader_open(path, headerless);
  blimp_buffer *sound = reader ? blimp_reader_read_all(reader) : NULL;
  blimp_reader_close(reader);
  return sound;
}
