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
  set_number(L, "cut", result->cut);
  set_number(L, "early", result->early);
  set_number(L, "seconds", (double)result->frames / rate);
  return 1;
}

static int render(lua_State *L, bool measures_only) {
  blimp_render_options options = {
      .align = true, .tail = true, .progress = progress, .measures_only = measures_only};
  bool keeps_tags = true;
  observers watching = {.control.L = L, .bar = progress_begin()};
  int input = 0, chain = 0, input_is = 0, output_is = 0, format = BLIMP_DEFAULT_FORMAT;
  double seconds = NAN;
  read_options(L, 1, NULL,
               (option[]){{"input", .value = &input},
                          {"chain", .value = &chain, .required = true},
                          {"output", .text = &options.output},
                          {"input_is", .value = &input_is},
                          {"output_is", .value = &output_is},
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
  chain = state_output(L, chain, output_is);
  object *reader = input ? push_reader(L, input, "input") : NULL;
  int reader_index = lua_gettop(L);
  assume_meaning(L, reader, input_is);
  options.chain = check_processor(L, chain, "chain");
  if (reader && options.output && keeps_tags)
    options.tags = push_tags(L, reader_index, options.chain, options.align);
  object *buffer = new_object(L, &buffer_type);
  options.chain = check_processor(L, chain, "chain"); /* a finaliser may have closed it */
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
