#include "io/sound_format.h"

#include <math.h>
#include <sndfile.h>
#include <string.h>
#include <strings.h>

#include "core/error.h"
#include "graph/meanings.h"

const char *const blimp_format_names[] = {"float", "double", "pcm16", "pcm24", "pcm32", NULL};

static const uint64_t MOST_32_BIT_BYTES = UINT32_MAX - 65536; /* leaves room for the header */

size_t blimp_format_bytes(blimp_sample_format format) {
  return (const size_t[]){4, 8, 2, 3, 4, 4}[format];
}

int blimp_format_to_sndfile(blimp_sample_format format) {
  return (const int[]){SF_FORMAT_FLOAT,  SF_FORMAT_DOUBLE, SF_FORMAT_PCM_16,
                       SF_FORMAT_PCM_24, SF_FORMAT_PCM_32, SF_FORMAT_FLOAT}[format];
}

static int container_of(const char *path) {
  static const struct {
    const char *extension;
    int container;
  } known[] = {{".wav", SF_FORMAT_WAV},   {".rf64", SF_FORMAT_RF64}, {".flac", SF_FORMAT_FLAC},
               {".aiff", SF_FORMAT_AIFF}, {".aif", SF_FORMAT_AIFF},  {".aifc", SF_FORMAT_AIFF},
               {".caf", SF_FORMAT_CAF},   {".ogg", SF_FORMAT_OGG},   {".oga", SF_FORMAT_OGG},
               {".raw", SF_FORMAT_RAW},   {".amb", SF_FORMAT_WAV}};
  for (size_t i = 0; i < sizeof known / sizeof *known; i++)
    if (blimp_has_extension(path, known[i].extension)) return known[i].container;
  return 0;
}

static bool fits_32_bits(const blimp_sound_info *info) {
  return info->frames <= MOST_32_BIT_BYTES / (info->channels * blimp_format_bytes(info->format));
}

static int refuse(const char *path, const char *reason) {
  return blimp_fail("cannot write '%s': %s", path, reason);
}

int blimp_choose_container(const char *path, bool stream, blimp_sound_info *info) {
  int container = container_of(path);
  if (!container && !stream)
    return refuse(path, "the name must end in .wav, .rf64, .flac, .aiff, .caf, .amb, .ogg or .raw");
  if (info->rate != rint(info->rate))
    return refuse(path, "a sound file's rate must be a whole number");
  if (container == SF_FORMAT_OGG && info->format != BLIMP_DEFAULT_FORMAT)
    return refuse(path, "Ogg Vorbis has no sample 'format' to choose");
  if (container == SF_FORMAT_OGG && (info->channels > 255 || info->rate > 200000))
    return refuse(path, "Ogg Vorbis holds at most 255 channels and 200 kHz");
  if (info->format == BLIMP_DEFAULT_FORMAT)
    info->format = container == SF_FORMAT_FLAC ? BLIMP_PCM24 : BLIMP_FLOAT32;
  if (info->dither && info->format <= BLIMP_FLOAT64)
    return refuse(path, "dither is for whole numbers: give a 'format' such as pcm16");
  if (blimp_has_extension(path, ".amb") && !info->b_format)
    return refuse(path,
                  "the sound is not marked as Furse-Malham B-format, as that of an .amb file "
                  "is; use .wav. 'output_is' (--output-is) can mark it, but converts nothing");
  if (container == SF_FORMAT_OGG) return SF_FORMAT_OGG | SF_FORMAT_VORBIS;
  if (container == SF_FORMAT_FLAC && info->format != BLIMP_PCM16 && info->format != BLIMP_PCM24)
    return refuse(path, "FLAC's 'format' is pcm16 or pcm24");
  if (container == SF_FORMAT_FLAC && info->channels > 8)
    return refuse(path, "FLAC holds at most 8 channels; use .wav");
  if (container == SF_FORMAT_AIFF && info->frames != BLIMP_UNKNOWN_LENGTH && !fits_32_bits(info))
    return refuse(path, "AIFF holds at most 4 GiB; use .wav or .caf");
  int samples = blimp_format_to_sndfile(info->format);
  if (container == SF_FORMAT_RAW || (stream && (!container || container == SF_FORMAT_WAV)))
    return SF_FORMAT_RAW | SF_ENDIAN_LITTLE | samples;
  if (stream) return refuse(path, "a pipe or device takes .wav, .ogg or .raw");
  if (container == SF_FORMAT_WAV && !fits_32_bits(info)) return SF_FORMAT_RF64 | samples;
  bool plain = !info->b_format && blimp_goes_without_saying(info->speakers, info->channels);
  return (container == SF_FORMAT_WAV && !plain ? SF_FORMAT_WAVEX : container) | samples;
}

static unsigned char *put(unsigned char *at, uint64_t value, size_t bytes) {
  for (size_t i = 0; i < bytes; i++) *at++ = (unsigned char)(value >> 8 * i);
  return at;
}

static unsigned char *put_tag(unsigned char *at, const char *tag) {
  while (*tag) *at++ = (unsigned char)*tag++;
  return at;
}

size_t blimp_stream_header(const blimp_sound_info *info, unsigned char *header) {
  bool floating = info->format <= BLIMP_FLOAT64;
  size_t bytes = blimp_format_bytes(info->format), frame = info->channels * bytes,
         size = floating ? 46 : 44;
  bool known = fits_32_bits(info); /* all ones tells a reader to go on to the end */
  unsigned char *at =
      put(put_tag(header, "RIFF"), known ? info->frames * frame + size - 8 : UINT32_MAX, 4);
  at = put(put_tag(at, "WAVEfmt "), floating ? 18 : 16, 4);
  at = put(put(at, floating ? 3 : 1, 2), info->channels, 2);
  at = put(put(at, (uint64_t)info->rate, 4), (uint64_t)info->rate * frame, 4);
  at = put(put(put(at, frame, 2), 8 * bytes, 2), 0, floating ? 2 : 0);
  put(put_tag(at, "data"), known ? info->frames * frame : UINT32_MAX, 4);
  return size;
}

bool blimp_has_extension(const char *path, const char *extension) {
  const char *last = strrchr(path, '.');
  return last && strcasecmp(last, extension) == 0;
}
