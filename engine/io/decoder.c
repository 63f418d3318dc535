#include "io/decoder.h"

#include <string.h>

#include "core/error.h"
#include "io/chunks.h"
#include "io/declared.h"

static const char TRUNCATED[] = "the file is truncated: it ends before its header says";

void blimp_decoder_close(blimp_decoder *self) {
  if (self->file) sf_close(self->file);
  if (self->header) sf_close(self->header);
  self->file = self->header = NULL;
}

static SNDFILE *open_view(blimp_view *view, SF_INFO *info) {
  SNDFILE *file = blimp_view_open(view, info);
  if (file) return file;
  if (view->bytes->error) return blimp_bytes_fail(view->bytes), NULL;
  if (blimp_bytes_match(view->bytes, 4, "ftyp") || blimp_bytes_match(view->bytes, 0, "wvpk") ||
      blimp_bytes_match(view->bytes, 0, "MAC ") || blimp_bytes_match(view->bytes, 28, "\177FLAC") ||
      sf_error(NULL) == SF_ERR_UNSUPPORTED_ENCODING)
    return blimp_fail_null(
        "libsndfile does not know its encoding; pipe it through ffmpeg -i FILE -f wav -");
  if (sf_error(NULL) == SF_ERR_UNRECOGNISED_FORMAT)
    return blimp_fail_null_as(BLIMP_NOT_SOUND,
                              "it is not a sound file in a format that libsndfile knows");
  return blimp_fail_null("it is damaged or truncated (%s)", sf_strerror(NULL));
}

static bool open_whole(blimp_decoder *self, blimp_view view) {
  self->view = view;
  self->info = (SF_INFO){0};
  self->file = open_view(&self->view, &self->info);
  self->exact = self->info.frames < BLIMP_ENDLESS / 16;
  return self->file != NULL;
}

static bool open_bare(blimp_decoder *self, blimp_view view, int format) {
  self->view = view;
  self->info = (SF_INFO){.samplerate = self->info.samplerate,
                         .channels = self->info.channels,
                         .format = SF_FORMAT_RAW | format};
  self->file = open_view(&self->view, &self->info);
  self->exact = view.end != BLIMP_ENDLESS;
  return self->file != NULL;
}

static bool open_headerless(blimp_decoder *self, blimp_bytes *bytes,
                            const blimp_sound_info *given) {
  if (blimp_has_sound_header(bytes)) return blimp_fail("it has a header, so it takes no 'format'");
  if (!bytes->stream && (size_t)bytes->size % (given->channels * blimp_format_bytes(given->format)))
    return blimp_fail("its size is not a whole number of frames of that 'format'");
  self->info = (SF_INFO){.samplerate = (int)given->rate, .channels = (int)given->channels};
  return open_bare(self, (blimp_view){.bytes = bytes, .end = bytes->size},
                   SF_ENDIAN_LITTLE | blimp_format_to_sndfile(given->format));
}

static bool is_uncompressed(int format) {
  int samples = format & SF_FORMAT_SUBMASK;
  return samples <= SF_FORMAT_DOUBLE || samples == SF_FORMAT_ULAW || samples == SF_FORMAT_ALAW;
}

static blimp_view chunked_view(blimp_bytes *bytes, blimp_sample_span span, int64_t end) {
  return (blimp_view){.bytes = bytes,
                      .end = end,
                      .feigns_length = blimp_bytes_match(bytes, 0, "RIFF"), /* it may hold an MP3 */
                      .rf64_header = blimp_bytes_match(bytes, 0, "RF64") ? span.header : 0};
}

/* The header is read alone, and the samples as if they had none. */
static bool open_endless(blimp_decoder *self, blimp_bytes *bytes, blimp_sample_span span) {
  self->header_view = chunked_view(bytes, span, span.header);
  self->header_view.empties_caf = blimp_bytes_match(bytes, 0, "caff");
  self->header = blimp_view_open(&self->header_view, &self->info);
  if (!self->header || !is_uncompressed(self->info.format)) {
    blimp_decoder_close(self);
    bool ok = open_whole(self, chunked_view(bytes, span, bytes->size));
    self->exact = self->exact && !bytes->stream;
    return ok;
  }
  bool swapped = sf_command(self->header, SFC_RAW_DATA_NEEDS_ENDSWAP, NULL, 0);
  bool big = swapped == (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
  blimp_view view = {.bytes = bytes,
                     .first = span.first,
                     .end = span.overflows ? span.first + span.size : bytes->size - span.trailer};
  if (bytes->stream)
    view = (blimp_view){
        .bytes = bytes, .first = span.first, .end = BLIMP_ENDLESS, .trailer = span.trailer};
  if (view.end < view.first) view.end = view.first;
  return open_bare(self, view,
                   (big ? SF_ENDIAN_BIG : SF_ENDIAN_LITTLE) |
                       (self->info.format & SF_FORMAT_SUBMASK));
}

static bool open_chunked(blimp_decoder *self, blimp_bytes *bytes, blimp_sample_span span) {
  unsigned char last;
  if (span.header > 0 && !blimp_bytes_read(bytes, span.header - 1, &last, 1))
    return blimp_fail("%s", TRUNCATED);
  if (span.size == BLIMP_ENDLESS || span.overflows) return open_endless(self, bytes, span);
  /* W64's size may count its padding. */
  int64_t end = span.first + span.size, padding = blimp_bytes_match(bytes, 0, "riff") ? 7 : 0;
  if (end - padding > bytes->size) return blimp_fail("%s", TRUNCATED);
  return open_whole(self, chunked_view(bytes, span, bytes->stream ? end : bytes->size));
}

static bool open_ogg(blimp_decoder *self, blimp_bytes *bytes, int64_t first) {
  blimp_view view = blimp_view_ogg(bytes, first);
  if (!bytes->stream && !view.link_is_whole) return blimp_fail("%s", TRUNCATED);
  if (!open_whole(self, view)) return false;
  self->exact = !bytes->stream && !blimp_bytes_match(bytes, view.end, "OggS");
  return true;
}

static bool is_mpeg(const blimp_decoder *self) {
  return (self->info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_MPEG;
}

/* An MP3 that does not say its length has it guessed from the file's, and is cut there. */
static bool open_other(blimp_decoder *self, blimp_bytes *bytes, int64_t first) {
  /* libsndfile would look for its samples for ever. */
  if (blimp_bytes_match(bytes, first, "caff")) return blimp_fail("%s", TRUNCATED);
  blimp_view view = {
      .bytes = bytes, .first = first, .end = bytes->size, .hides_length = bytes->stream};
  bool may_be_mpeg =
      blimp_bytes_match(bytes, first, "ID3") || blimp_bytes_match(bytes, first, "\xFF");
  view.hides_length = view.hides_length || may_be_mpeg;
  /* libsndfile 1.2.2 refuses an MP3 whose length is neither said nor to be guessed. */
  blimp_view feigned = {.bytes = bytes, .first = first, .end = bytes->size, .feigns_length = true};
  if (!open_whole(self, view) && !(may_be_mpeg && open_whole(self, feigned))) return false;
  self->exact = self->exact && !is_mpeg(self);
  return true;
}

bool blimp_decoder_open(blimp_decoder *self, blimp_bytes *bytes,
                        const blimp_sound_info *headerless) {
  *self = (blimp_decoder){0};
  if (headerless) return open_headerless(self, bytes, headerless);
  blimp_sample_span span;
  if (blimp_bytes_match(bytes, 0, "OggS") ? !open_ogg(self, bytes, 0)
      : blimp_find_samples(bytes, &span)  ? !open_chunked(self, bytes, span)
                                          : !open_other(self, bytes, 0))
    return false;
  SNDFILE *described = self->header ? self->header : self->file;
  self->speakers = blimp_read_speakers(bytes, 0, described, &self->info);
  return true;
}

/* Where another MP3 begins, or 0. A little may be left of this one, and a tag may end it. */
static int64_t next_mpeg(blimp_bytes *bytes, int64_t from) {
  enum { LEFT_OVER = 8192 };
  unsigned char ahead[2 * LEFT_OVER];
  size_t count = blimp_bytes_read(bytes, from, ahead, sizeof ahead);
  for (size_t i = 0; i + 5 < count && i < LEFT_OVER; i++)
    if (memcmp(ahead + i, "ID3", 3) == 0 && ahead[i + 3] >= 2 && ahead[i + 3] <= 4 &&
        ahead[i + 4] == 0)
      return from + (int64_t)i;
  size_t tag = count == sizeof ahead && memcmp(ahead, "TAG", 3) == 0 ? 128 : 0;
  return count == sizeof ahead && ahead[tag] == 0xFF ? from + (int64_t)tag : 0;
}

bool blimp_decoder_next_link(blimp_decoder *self, bool *found) {
  blimp_bytes *bytes = self->view.bytes;
  bool ogg = self->view.next_page;
  blimp_view_scan(&self->view, BLIMP_ENDLESS);
  int64_t next = ogg             ? self->view.end
                 : is_mpeg(self) ? next_mpeg(bytes, self->view.first + self->view.position)
                                 : 0;
  *found = ogg ? blimp_bytes_match(bytes, next, "OggS") : next > self->view.first;
  if (ogg && !self->view.link_is_whole) return blimp_fail("%s", TRUNCATED);
  if (!*found) return true;
  SF_INFO before = self->info;
  blimp_decoder_close(self);
  if (!(ogg ? open_ogg(self, bytes, next) : open_other(self, bytes, next))) return false;
  if (self->info.channels == before.channels && self->info.samplerate == before.samplerate)
    return true;
  return blimp_fail(
      "it is several files joined, and goes from %d channel(s) at %d Hz to %d at %d Hz",
      before.channels, before.samplerate, self->info.channels, self->info.samplerate);
}
