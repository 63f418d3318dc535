#include "io/truncation.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const sf_count_t ENDLESS = (sf_count_t)1 << 46;

/* 0 if the samples are compressed. */
static int sample_bytes(const SF_INFO *info) {
  switch (info->format & SF_FORMAT_SUBMASK) {
  case SF_FORMAT_PCM_S8:
  case SF_FORMAT_PCM_U8:
  case SF_FORMAT_ULAW:
  case SF_FORMAT_ALAW:
    return 1;
  case SF_FORMAT_PCM_16:
    return 2;
  case SF_FORMAT_PCM_24:
    return 3;
  case SF_FORMAT_PCM_32:
  case SF_FORMAT_FLOAT:
    return 4;
  case SF_FORMAT_DOUBLE:
    return 8;
  default:
    return 0;
  }
}

bool blimp_length_is_placeholder(const SF_INFO *info) {
  double bytes = (double)info->frames * info->channels * sample_bytes(info);
  /* sox and espeak-ng declare just under 2 GiB, arecord 2 GiB, and ffmpeg all ones. */
  return (bytes >= 0x7EFF0000 && bytes <= 0x80000000) ||
         (bytes >= 0xFFFF0000 && bytes <= 0xFFFFFFFF) || bytes >= (double)ENDLESS / 2;
}

bool blimp_is_plain_wav(const SF_INFO *info) {
  int container = info->format & SF_FORMAT_TYPEMASK;
  return (container == SF_FORMAT_WAV || container == SF_FORMAT_WAVEX) && sample_bytes(info) &&
         (info->format & SF_FORMAT_ENDMASK) != SF_ENDIAN_BIG;
}

typedef struct {
  int descriptor, misses;
  sf_count_t position;
} endless_file;

static sf_count_t io_length(void *file) {
  return file ? ENDLESS : 0;
}

/* A parser that keeps reading past the true end is told that it has reached the pretended one. */
static sf_count_t io_tell(void *file) {
  const endless_file *self = file;
  return self->misses > 8 ? ENDLESS : self->position;
}

static sf_count_t io_seek(sf_count_t offset, int whence, void *file) {
  endless_file *self = file;
  if (offset < -ENDLESS || offset > ENDLESS) offset = ENDLESS;
  if (whence == SEEK_SET) self->misses = 0;
  return self->position = offset + (whence == SEEK_SET   ? 0
                                    : whence == SEEK_CUR ? self->position
                                                         : ENDLESS);
}

static sf_count_t io_read(void *bytes, sf_count_t count, void *file) {
  endless_file *self = file;
  ssize_t got = pread(self->descriptor, bytes, (size_t)count, self->position);
  if (got <= 0) self->misses++;
  self->position += got > 0 ? got : 0;
  return got > 0 ? got : 0;
}

/* libsndfile shortens the declared length to fit the file, so show it a file without end. */
static bool declares_more(int descriptor, const SF_INFO *actual) {
  endless_file endless = {.descriptor = descriptor, .misses = 0, .position = 0};
  SF_INFO declared = {0};
  SNDFILE *file = sf_open_virtual(&(SF_VIRTUAL_IO){.get_filelen = io_length,
                                                   .seek = io_seek,
                                                   .read = io_read,
                                                   .write = NULL,
                                                   .tell = io_tell},
                                  SFM_READ, &declared, &endless);
  if (!file) return false;
  sf_close(file);
  return declared.frames > actual->frames && !blimp_length_is_placeholder(&declared);
}

bool blimp_is_truncated(int descriptor, SNDFILE *file, const SF_INFO *info) {
  char log[4096] = "";
  switch (info->format & SF_FORMAT_TYPEMASK) {
  case SF_FORMAT_WAV:
  case SF_FORMAT_WAVEX:
  case SF_FORMAT_RF64:
  case SF_FORMAT_AIFF:
  case SF_FORMAT_CAF:
  case SF_FORMAT_AU:
    return sample_bytes(info) && declares_more(descriptor, info);
  case SF_FORMAT_OGG:
    sf_command(file, SFC_GET_LOG_INFO, log, sizeof log);
    return info->frames == SF_COUNT_MAX || strstr(log, "end-of-stream") != NULL;
  default:
    return false; /* FLAC shows it by ending early */
  }
}
