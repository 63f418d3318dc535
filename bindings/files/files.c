/* blimp.read and blimp.write, and the open sound files that commands pass to render and stream. */
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "bindings.h"
#include "core/error.h"
#include "core/limits.h"
#include "graph/meanings.h"
#include "io/latency_note.h"
#include "io/output.h"
#include "io/raw_samples.h"
#include "io/reader_meaning.h"
#include "io/text_samples.h"
#include "io/writer.h"

/* A reader's user value is its path, if it has one. */
object *push_reader(lua_State *L, int index, const char *what) {
  index = lua_absindex(L, index);
  object *open = test_object(L, index, &reader_type), *buffer = test_object(L, index, &buffer_type);
  if (!open && !buffer && lua_type(L, index) != LUA_TSTRING)
    refuse_value(L, index, what, "a path or a blimp.buffer");
  /* An object of our own, which no script can close while it is in use. */
  const char *path = open || buffer ? NULL : check_input_path(L, index, what);
  object *result = new_object(L, &reader_type);
  if (open)
    lua_getiuservalue(L, index, 1);
  else
    lua_pushstring(L, path);
  lua_setiuservalue(L, -2, 1);
  fill_object(L, result,
              open     ? open->resource
              : buffer ? blimp_reader_from_buffer(buffer->resource)
                       : blimp_reader_open(path, NULL));
  if (open) open->resource = NULL;
  return result;
}

void close_reader(object *reader) {
  if (!reader) return;
  blimp_reader_close(reader->resource);
  reader->resource = NULL;
}

blimp_buffer *check_response(lua_State *L, int index, const char *what) {
  object *buffer = test_object(L, index, &buffer_type);
  if (!buffer) {
    object *reader = push_reader(L, index, what);
    uint64_t frames = blimp_reader_info(reader->resource)->frames;
    if (frames != BLIMP_UNKNOWN_LENGTH && frames > BLIMP_MAX_TAPS)
      raise_past_limit(L, "%s passes a response's limit of %d taps",
                       blimp_reader_name(reader->resource), BLIMP_MAX_TAPS);
    buffer = new_object(L, &buffer_type);
    fill_object(L, buffer, blimp_reader_read_all(reader->resource));
    close_reader(reader);
  }
  if (((blimp_buffer *)buffer->resource)->frames == 0) raise_error(L, "'%s' has no samples", what);
  check_engine(L, blimp_buffer_check_finite(buffer->resource, "the response"));
  return buffer->resource;
}

int bind_read(lua_State *L) {
  blimp_sound_info headerless = {0};
  int format = -1;
  bool fuma = false;
  lua_settop(L, 2);
  read_options(L, 2, NULL,
               (option[]){{"format", .choice = &format, .choices = blimp_format_names},
                          {"channels", .count = &headerless.channels, RANGE_CHANNELS},
                          {"rate", .number = &headerless.rate, .low = BLIMP_MIN_RATE,
                           .high = BLIMP_MAX_RATE},
                          {"fuma", .flag = &fuma},
                          {0}});
  if ((format >= 0) != (headerless.rate > 0) || (headerless.channels && format < 0))
    raise_error(L, "'format' and 'rate' go together, and describe a file with no header; "
                   "buffer:resample changes a rate");
  headerless.format = (blimp_sample_format)format;
  headerless.channels += headerless.channels == 0;
  const char *path = check_input_path(L, 1, "path");
  object *reader = new_object(L, &reader_type), *result = new_object(L, &buffer_type);
  fill_object(L, reader, blimp_reader_open(path, format >= 0 ? &headerless : NULL));
  if (!fuma || blimp_reader_convert_fuma(reader->resource))
    result->resource = blimp_reader_read_all(reader->resource);
  close_reader(reader);
  check_engine(L, result->resource != NULL);
  return 1;
}

int bind_write(lua_State *L) {
  const char *path = check_text(L, 1, "path");
  check_buffer(L, 2, "buffer");
  int format = BLIMP_DEFAULT_FORMAT, output_is = 0;
  size_t latency = SIZE_MAX;
  read_options(L, 3, NULL,
               (option[]){{"format", .choice = &format, .choices = blimp_format_names},
                          {"output_is", .value = &output_is},
                          {"latency", .count = &latency, .high = BLIMP_MAX_SAMPLES},
                          {0}});
  blimp_meaning meaning = check_meaning(L, output_is, "output_is");
  blimp_buffer view = *check_buffer(L, 2, "buffer"); /* a finaliser may have closed it */
  if (meaning) view.meaning = meaning;
  uint64_t clipped = 0;
  check_engine(L, blimp_check_meaning(meaning, view.channels));
  blimp_sample_format samples = (blimp_sample_format)format;
  check_engine(L, latency == SIZE_MAX
                      ? blimp_write(path, &view, samples, &clipped)
                      : blimp_write_with_latency(path, &view, samples, latency, &clipped));
  lua_pushinteger(L, (lua_Integer)clipped);
  return 1;
}

static int open_sound(lua_State *L) {
  push_reader(L, 1, "path");
  return 1;
}

static int write_text(lua_State *L) {
  size_t size;
  const char *path = check_text(L, 1, "path"), *text = luaL_checklstring(L, 2, &size);
  check_engine(L, blimp_write_file(path, text, size));
  return 0;
}

/* Fails as writing a sound file there would, but leaves nothing. For before a long job. */
static int check_writable(lua_State *L) {
  const char *path = check_text(L, 1, "path");
  blimp_output output;
  blimp_sound_info info = {.channels = 1, .rate = 48000, .format = BLIMP_DEFAULT_FORMAT};
  struct stat status;
  if (strcmp(path, "-") == 0 || (stat(path, &status) == 0 && S_ISFIFO(status.st_mode))) return 0;
  bool ok = blimp_output_open(&output, path) && blimp_choose_container(path, output.direct, &info);
  blimp_output_abandon(&output);
  check_engine(L, ok);
  return 0;
}

/* The buffer; or nil, a message and the line at fault. */
static int parse_samples(lua_State *L) {
  size_t size, line;
  const char *text = luaL_checklstring(L, 1, &size);
  double rate = check_number(L, 2, "rate", BLIMP_MIN_RATE, BLIMP_MAX_RATE);
  object *result = new_object(L, &buffer_type);
  result->resource = blimp_parse_samples(text, size, rate, &line);
  if (result->resource) return 1;
  lua_pushnil(L);
  lua_pushstring(L, blimp_error());
  lua_pushinteger(L, (lua_Integer)line);
  return line ? 3 : (lua_pop(L, 1), 2);
}

/* unpack_samples(bytes, {width, bits, big_endian}, rate) */
static int unpack_samples(lua_State *L) {
  size_t size;
  const char *bytes = luaL_checklstring(L, 1, &size);
  double rate = check_number(L, 3, "rate", BLIMP_MIN_RATE, BLIMP_MAX_RATE);
  blimp_raw_format format = {0};
  read_options(L, 2, NULL,
               (option[]){{"width", .count = &format.width, .low = 1, .high = 8, .required = true},
                          {"bits", .count = &format.bits, .high = 32},
                          {"big_endian", .flag = &format.big_endian},
                          {0}});
  object *result = new_object(L, &buffer_type);
  return fill_object(L, result,
                     blimp_unpack_samples((const unsigned char *)bytes, size, format, rate));
}

static int info(lua_State *L) {
  const blimp_reader *reader = check_object(L, 1, &reader_type, "self")->resource;
  const blimp_sound_info *sound = blimp_reader_info(reader);
  lua_newtable(L);
  set_count(L, "channels", sound->channels);
  push_rate(L, sound->rate);
  lua_setfield(L, -2, "rate");
  if (sound->frames != BLIMP_UNKNOWN_LENGTH) set_count(L, "frames", sound->frames);
  set_count(L, "speakers", sound->speakers);
  set_count(L, "meaning", blimp_reader_meaning(reader));
  set_flag(L, "b_format", sound->b_format);
  set_flag(L, "fuma", blimp_reader_is_fuma(reader));
  set_flag(L, "stream", blimp_reader_is_stream(reader));
  lua_getiuservalue(L, 1, 1);
  lua_setfield(L, -2, "path");
  lua_newtable(L);
  const char *name, *text;
  for (size_t i = 0; blimp_reader_tag(reader, i, &name, &text); i++) set_text(L, name, text);
  lua_setfield(L, -2, "tags");
  return 1;
}

static int convert_fuma(lua_State *L) {
  check_engine(L, blimp_reader_convert_fuma(check_object(L, 1, &reader_type, "self")->resource));
  return 0;
}

static int assume(lua_State *L) {
  assume_meaning(L, check_object(L, 1, &reader_type, "self"), 2);
  return 0;
}

static void release(object *self) {
  blimp_reader_close(self->resource);
}

static void describe(const object *self, char *text, size_t size) {
  snprintf(text, size, "%s", blimp_reader_name(self->resource));
}

const object_type reader_type = {
    .name = "blimp.reader",
    .methods =
        (const luaL_Reg[]){{"info", info}, {"convert_fuma", convert_fuma}, {"assume", assume}, {0}},
    .release = release,
    .describe = describe};
const luaL_Reg file_core[] = {{"open_sound", open_sound},         {"parse_samples", parse_samples},
                              {"unpack_samples", unpack_samples}, {"write_file", write_text},
                              {"check_writable", check_writable}, {0}};
