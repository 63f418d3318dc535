#include "io/render.h"

#include <math.h>

#include "bindings.h"
#include "core/limits.h"
#include "files/progress.h"

typedef struct {
  callback control;
  progress_bar bar;
} observers;

static bool control(void *context, double seconds) {
  return call_back(&((observers *)context)->control, seconds);
}

static void progress(void *context, double seconds, double total) {
  progress_show(&((observers *)context)->bar, seconds, total, "s");
}

static int push_report(lua_State *L, const blimp_render_result *result, double rate) {
  lua_newtable(L);
  set_count(L, "frames", result->frames);
  set_count(L, "channels", result->channels);
  set_count(L, "clipped", result->clipped);
  set_number(L, "seconds", (double)result->frames / rate);
  return 1;
}

static blimp_text text_at(lua_State *L, int index) {
  blimp_text text;
  text.bytes = luaL_checklstring(L, index, &text.size);
  return text;
}

/* The list keeps its strings alive. Pushes the result. */
static const blimp_text *texts_of(lua_State *L, int list, size_t *count) {
  *count = lua_rawlen(L, list);
  blimp_text *texts = push_scratch(L, *count, sizeof *texts);
  for (size_t i = 0; i < *count; i++) {
    lua_rawgeti(L, list, (lua_Integer)i + 1);
    texts[i] = text_at(L, -1);
    lua_pop(L, 1);
  }
  return texts;
}

/* Of the reader at `index`; NULL if it has none. Pushes what holds them. */
static const blimp_tags *push_tags(lua_State *L, int index, blimp_tags *tags) {
  luaL_checkstack(L, 8, NULL);
  lua_pushvalue(L, index);
  call_library(L, "blimp.formats.tags.read", "of_sound", 1, 3);
  int comments = lua_gettop(L) - 2;
  if (lua_isnil(L, comments)) return NULL;
  tags->id3 = text_at(L, comments + 2);
  tags->comments = texts_of(L, comments, &tags->comment_count);
  tags->pictures = texts_of(L, comments + 1, &tags->picture_count);
  return tags;
}

static int render(lua_State *L, bool measures_only) {
  blimp_render_options options = {
      .align = true, .tail = true, .progress = progress, .measures_only = measures_only};
  bool keeps_tags = true;
  blimp_tags tags;
  observers watching = {.control.L = L, .bar = progress_begin()};
  int input = 0, chain = 0, format = BLIMP_DEFAULT_FORMAT;
  double seconds = NAN;
  read_options(L, 1, NULL,
               (option[]){{"input", .value = &input},
                          {"chain", .value = &chain, .required = true},
                          {"output", .text = &options.output},
                          {"format", .choice = &format, .choices = blimp_format_names},
                          {"dither", .flag = &options.dither},
                          {"tags", .flag = &keeps_tags},
                          {"block", .count = &options.block, RANGE_BLOCK},
                          {"align", .flag = &options.align},
                          {"tail", .flag = &options.tail},
                          {"seconds", .number = &seconds, .high = 1e7},
                          {"control", .value = &watching.control.function},
                          {0}});
  if ((format != BLIMP_DEFAULT_FORMAT || options.dither) && !options.output)
    raise_error(L, "'format' or 'dither' needs an 'output' file");
  if (check_function(L, watching.control.function, "control")) options.control = control;
  object *reader = input ? push_reader(L, input, "input") : NULL;
  if (reader && options.output && keeps_tags) options.tags = push_tags(L, lua_gettop(L), &tags);
  object *buffer = new_object(L, &buffer_type);
  options.chain = check_processor(L, chain, "chain");
  convert_for(L, options.chain, reader);
  double rate = options.chain->rate;
  options.input = reader ? reader->resource : NULL;
  options.frames = given(seconds) ? (uint64_t)llround(seconds * rate) : BLIMP_UNKNOWN_LENGTH;
  options.format = (blimp_sample_format)format;
  options.context = &watching;
  blimp_render_result result;
  bool ok = blimp_render(&options, &result);
  buffer->resource = result.buffer;
  progress_end(&watching.bar);
  close_reader(reader);
  if (watching.control.failed) return lua_error(L);
  check_engine(L, ok);
  if (measures_only) lua_pushnumber(L, result.peak);
  return options.output ? push_report(L, &result, rate) : 1;
}

int bind_render(lua_State *L) {
  return render(L, false);
}

/* Takes the options of blimp.render, and gives the result's largest magnitude. */
static int render_peak(lua_State *L) {
  return render(L, true);
}

const luaL_Reg render_core[] = {{"render_peak", render_peak}, {0}};
