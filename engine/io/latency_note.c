#include "io/latency_note.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/limits.h"
#include "io/marks.h"
#include "io/writer.h"

#define BEFORE_LATENCY "blimp latency: "
#define BEFORE_RATE " samples at "

bool blimp_write_with_latency(const char *path, const blimp_buffer *buffer,
                              blimp_sample_format format, size_t latency, uint64_t *clipped) {
  char note[96];
  snprintf(note, sizeof note, "COMMENT=" BEFORE_LATENCY "%zu" BEFORE_RATE "%.0f Hz", latency,
           buffer->rate);
  blimp_tags tags = {.comments = &(blimp_text){note, strlen(note)}, .comment_count = 1};
  blimp_sound_info info = {.channels = buffer->channels,
                           .rate = buffer->rate,
                           .frames = buffer->frames,
                           .format = format,
                           .tags = &tags};
  blimp_give_meaning(&info, buffer->meaning);
  blimp_arena scratch = {0};
  blimp_writer *writer = blimp_writer_open(&scratch, path, info);
  bool ok = writer && blimp_writer_write(writer, blimp_as_input(buffer->samples), buffer->frames) &&
            blimp_writer_commit(writer, clipped);
  blimp_arena_free(&scratch);
  return ok;
}

/* Reads some words and then a whole number, and moves past them. Negative if they are not there. */
static double number_after(const char *words, const char **text) {
  if (strncmp(*text, words, strlen(words)) != 0) return -1;
  const char *digits = *text + strlen(words);
  *text = digits + strspn(digits, "0123456789");
  return *text > digits ? (double)strtoull(digits, NULL, 10) : -1;
}

bool blimp_recorded_latency(const blimp_reader *reader, size_t *latency) {
  const char *name, *text;
  for (size_t i = 0; blimp_reader_tag(reader, i, &name, &text); i++) {
    if (!text || strcmp(name, "COMMENT") != 0) continue;
    double frames = number_after(BEFORE_LATENCY, &text), rate = number_after(BEFORE_RATE, &text);
    if (frames < 0 || rate <= 0) return false;
    *latency = (size_t)fmin(round(frames * blimp_reader_info(reader)->rate / rate), BLIMP_MAX_TAPS);
    return true;
  }
  return false;
}
