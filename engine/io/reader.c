#include "io/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/error.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "io/interleave.h"
#include "io/truncation.h"

enum { CHUNK_SAMPLES = 1 << 16 };

struct blimp_reader {
  char name[PATH_MAX + 2];
  blimp_sound_info info;
  uint64_t position;
  blimp_buffer *buffer;
  int descriptor;
  SNDFILE *file;
  bool stream, wide; /* wide: its samples do not fit a float */
  double chunk[];
};

void blimp_reader_close(blimp_reader *self) {
  if (!self) return;
  if (self->file) sf_close(self->file);
  if (self->descriptor >= 0) close(self->descriptor);
  blimp_buffer_release(self->buffer);
  blimp_free(self);
}

static bool refuse(const blimp_reader *self, const char *reason) {
  return blimp_fail("cannot read %s: %s", self->name, reason);
}

/* libsndfile closes the descriptor when it fails, whatever it is told, so it gets its own. */
static bool open_file(blimp_reader *self, SF_INFO *info) {
  self->file = sf_open_fd(fcntl(self->descriptor, F_DUPFD_CLOEXEC, 3), SFM_READ, info, SF_TRUE);
  if (self->file) return true;
  if (sf_error(NULL) == SF_ERR_UNRECOGNISED_FORMAT)
    return refuse(self, "it is not a sound file in a format that libsndfile knows");
  return blimp_fail("cannot read %s: it is damaged or truncated (%s)", self->name,
                    sf_strerror(NULL));
}

/* A WAV written to a pipe declares a made-up length, at which libsndfile would stop. */
static bool continue_headerless(blimp_reader *self, SF_INFO *info) {
  sf_close(self->file);
  *info =
      (SF_INFO){.samplerate = info->samplerate,
                .channels = info->channels,
                .format = SF_FORMAT_RAW | SF_ENDIAN_LITTLE | (info->format & SF_FORMAT_SUBMASK)};
  return open_file(self, info);
}

static bool begin(blimp_reader *self, const char *path, const blimp_sound_info *headerless) {
  self->descriptor = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 3)
                                            : open(path, O_RDONLY | O_CLOEXEC);
  struct stat status;
  if (self->descriptor < 0 || fstat(self->descriptor, &status) != 0)
    return refuse(self, strerror(errno));
  if (S_ISDIR(status.st_mode)) return refuse(self, strerror(EISDIR));
  if (isatty(self->descriptor)) return refuse(self, "it is a terminal");
  self->stream = !S_ISREG(status.st_mode);
  if (!self->stream && status.st_size == 0) return refuse(self, "the file is empty");
  SF_INFO info = {0};
  if (headerless) {
    info = (SF_INFO){.samplerate = (int)headerless->rate,
                     .channels = (int)headerless->channels,
                     .format = SF_FORMAT_RAW | SF_ENDIAN_LITTLE |
                               blimp_format_to_sndfile(headerless->format)};
    if (!self->stream &&
        (size_t)status.st_size % (headerless->channels * blimp_format_bytes(headerless->format)))
      return refuse(self, "its size is not a whole number of frames of that 'format'");
  }
  if (!open_file(self, &info)) return false;
  bool open_ended = info.frames == SF_COUNT_MAX ||
                    (self->stream && (headerless || blimp_length_is_placeholder(&info)));
  if (open_ended && self->stream && blimp_is_plain_wav(&info) && !continue_headerless(self, &info))
    return false;
  if (!self->stream && blimp_is_truncated(self->descriptor, self->file, &info))
    return refuse(self, "the file is truncated: it ends before its header says");
  if (!blimp_check_rate(info.samplerate)) return refuse(self, blimp_error());
  int samples = info.format & SF_FORMAT_SUBMASK;
  self->wide =
      samples == SF_FORMAT_DOUBLE || samples == SF_FORMAT_PCM_32 || samples == SF_FORMAT_ALAC_32;
  /* An MP3's length is only an estimate. */
  open_ended = open_ended || (info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_MPEG;
  self->info =
      (blimp_sound_info){.channels = (size_t)info.channels,
                         .rate = info.samplerate,
                         .frames = open_ended ? BLIMP_UNKNOWN_LENGTH : (uint64_t)info.frames,
                         .format = BLIMP_DEFAULT_FORMAT};
  return true;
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
  self->buffer = blimp_buffer_retain(buffer);
  self->descriptor = -1;
  return self;
}

const blimp_sound_info *blimp_reader_info(const blimp_reader *self) {
  return &self->info;
}

const char *blimp_reader_name(const blimp_reader *self) {
  return self->name;
}

bool blimp_reader_is_stream(const blimp_reader *self) {
  return self->stream;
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

static bool read_chunk(blimp_reader *self, double *const *channels, size_t first, size_t frames,
                       size_t *got) {
  if (self->buffer) {
    *got = blimp_min(frames, self->buffer->frames - (size_t)self->position);
    for (size_t c = 0; c < self->info.channels; c++)
      memcpy(channels[c] + first, self->buffer->samples[c] + self->position, *got * sizeof(double));
    return true;
  }
  sf_count_t count = self->wide
                         ? sf_readf_double(self->file, self->chunk, (sf_count_t)frames)
                         : sf_readf_float(self->file, (float *)self->chunk, (sf_count_t)frames);
  *got = count > 0 ? (size_t)count : 0;
  bool finite = self->wide ? blimp_deinterleave_doubles(self->chunk, self->info.channels, first,
                                                        *got, channels)
                           : blimp_deinterleave_floats((float *)self->chunk, self->info.channels,
                                                       first, *got, channels);
  if (!finite) return refuse_non_finite(self, channels, first, *got);
  if (*got < frames && self->info.frames != BLIMP_UNKNOWN_LENGTH &&
      self->position + *got < self->info.frames)
    return blimp_fail("cannot read %s: the file is truncated or damaged after %" PRIu64
                      " of its %" PRIu64 " frames",
                      self->name, self->position + *got, self->info.frames);
  return !sf_error(self->file) || refuse(self, sf_strerror(self->file));
}

bool blimp_reader_read(blimp_reader *self, double *const *channels, size_t frames, size_t *got) {
  *got = 0;
  while (*got < frames) {
    size_t wanted = blimp_min(frames - *got, CHUNK_SAMPLES / self->info.channels), part;
    if (!read_chunk(self, channels, *got, wanted, &part)) return false;
    *got += part;
    self->position += part;
    if (part < wanted) break;
  }
  return true;
}

bool blimp_reader_rewind(blimp_reader *self) {
  self->position = 0;
  return self->buffer || (!self->stream && sf_seek(self->file, 0, SEEK_SET) == 0) ||
         refuse(self, "it cannot be read twice");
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
  if (!ok) refuse(self, blimp_error());
  while (ok && got == chunk)
    ok = blimp_keep_going() && blimp_reader_read(self, part->samples, chunk, &got) &&
         blimp_buffer_append(&all, &filled, blimp_as_input(part->samples), got);
  blimp_buffer_release(part);
  if (ok) all->frames = filled;
  if (!ok) blimp_buffer_release(all);
  return ok ? all : NULL;
}

blimp_buffer *blimp_read(const char *path, const blimp_sound_info *headerless) {
  blimp_reader *reader = blimp_reader_open(path, headerless);
  blimp_buffer *sound = reader ? blimp_reader_read_all(reader) : NULL;
  blimp_reader_close(reader);
  return sound;
}
