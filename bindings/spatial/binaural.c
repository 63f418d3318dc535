/* blimp.binaural and blimp.rotate, and the HRTFs that blimp/spatial/ears.lua keeps. */
#include "binaural/binaural.h"

#include <stdio.h>

#include "acoustics/ambisonics.h"
#include "bindings.h"
#include "sofa/sofa.h"

enum { ANGLES = 2 /* of a source */ };

blimp_hrtf *push_hrtf(lua_State *L, int index, const char *what, double rate, bool *discrete) {
  lua_pushstring(L, index ? check_text(L, index, what) : "kemar");
  lua_pushnumber(L, rate);
  call_library(L, "blimp.spatial.ears", "find", 2, 2);
  if (discrete) *discrete = lua_toboolean(L, -1);
  lua_pop(L, 1);
  return check_object(L, -1, &hrtf_type, what)->resource;
}

static blimp_setting *push_unset(lua_State *L, size_t count) {
  blimp_setting *settings = push_scratch(L, count, sizeof *settings);
  for (size_t i = 0; i < count; i++) settings[i] = UNSET;
  return settings;
}

static void read_turns(lua_State *L, int index, const char *what, blimp_setting *turns,
                       const option *more) {
  read_options(L, index, what,
               (option[]){{"yaw", .setting = &turns[BLIMP_YAW], RANGE_ANGLE},
                          {"pitch", .setting = &turns[BLIMP_PITCH], RANGE_ANGLE},
                          {"roll", .setting = &turns[BLIMP_ROLL], RANGE_ANGLE},
                          {.more = more},
                          {0}});
}

/* Into the settings that follow the turns, and `sources` unless that is NULL. */
static void read_sources(lua_State *L, int list, size_t count, blimp_setting *settings,
                         blimp_binaural_source *sources) {
  for (size_t i = 0; i < count; i++) {
    char name[ITEM_NAME_SIZE];
    blimp_setting *angles = settings + BLIMP_TURNS + ANGLES * i;
    read_options(L, push_item(L, list, i, "sources", name), name,
                 (option[]){{"azimuth", .setting = &angles[0], RANGE_ANGLE},
                            {"elevation", .setting = &angles[1], RANGE_ELEVATION},
                            {sources ? "lfe" : NULL, .flag = sources ? &sources[i].is_lfe : NULL},
                            {0}});
    lua_pop(L, 1);
    if (!sources) continue;
    sources[i].bearing = (blimp_bearing){given(angles[0].value) ? angles[0].value : 0,
                                         given(angles[1].value) ? angles[1].value : 0};
    angles[0].value = angles[1].value = NAN; /* it is built with the numbers */
  }
}

static void set_binaural(lua_State *L, object *self) {
  blimp_processor *processor = self->resource;
  int rotation = 0, sources = 0;
  read_options(L, 2, NULL,
               (option[]){{"rotation", .value = &rotation},
                          {processor->takes_ambix ? NULL : "sources", .value = &sources},
                          {0}});
  blimp_setting *settings = push_unset(L, processor->parameter_count);
  if (rotation) read_turns(L, rotation, "rotation", settings, NULL);
  if (sources)
    read_sources(L, sources, check_list(L, sources, "sources", 1, processor->inputs), settings,
                 NULL);
  apply_settings(L, processor, settings, processor->parameter_count);
}

/* Pushes the sources that a layout stands for. */
static int push_speakers(lua_State *L, int speakers, bool discrete) {
  lua_pushstring(L, check_text(L, speakers, "speakers"));
  lua_pushboolean(L, discrete);
  call_library(L, "blimp.spatial.speakers", "sources", 2, 1);
  return lua_gettop(L);
}

int bind_binaural(lua_State *L) {
  static const processor_binding binding = {.set = set_binaural};
  int hrtf = 0, rotation = 0, sources = 0, speakers = 0;
  size_t order = 0;
  double rate, lfe_db = 0;
  bool discrete;
  read_options(L, 1, NULL,
               (option[]){{"hrtf", .value = &hrtf},
                          {"sources", .value = &sources},
                          {"speakers", .value = &speakers},
                          {"ambisonics", .count = &order, RANGE_BINAURAL_ORDER},
                          {"rotation", .value = &rotation},
                          {"lfe_db", .number = &lfe_db, RANGE_DB},
                          {"rate", .rate = &rate},
                          {0}});
  if ((sources > 0) + (speakers > 0) + (order > 0) != 1)
    raise_error(L, "give one of 'sources', 'speakers' and 'ambisonics'");
  blimp_binaural_options options = {.hrtf = push_hrtf(L, hrtf, "hrtf", rate, &discrete),
                                    .lfe_gain = pow(10, lfe_db / 20)};
  if (discrete && (!speakers || rotation))
    raise_error(L, "a HeSuVi file holds only the speakers of 7.1, so it takes 'speakers', and "
                   "cannot turn; a SOFA file can");
  if (speakers) sources = push_speakers(L, speakers, discrete);
  if (sources)
    options.source_count = check_list(L, sources, "sources", 1, BLIMP_MAX_BINAURAL_SOURCES);
  size_t count = BLIMP_TURNS + ANGLES * options.source_count;
  blimp_setting *settings = push_unset(L, count);
  blimp_binaural_source *places = push_scratch(L, options.source_count, sizeof *places);
  if (rotation) read_turns(L, rotation, "rotation", settings, NULL);
  read_sources(L, sources, options.source_count, settings, places);
  options.sources = places;
  object *result = new_processor(L, &binding);
  fill_object(L, result,
              order ? blimp_binaural_decoder_create(options.hrtf, order)
                    : blimp_binaural_create(&options));
  apply_settings(L, result->resource, settings, count);
  return 1;
}

static void set_rotate(lua_State *L, object *self) {
  blimp_setting *turns = push_unset(L, BLIMP_TURNS);
  read_turns(L, 2, NULL, turns, NULL);
  apply_settings(L, self->resource, turns, BLIMP_TURNS);
}

int bind_rotate(lua_State *L) {
  static const processor_binding binding = {.set = set_rotate};
  blimp_rotation_options options = {0};
  blimp_setting turns[BLIMP_TURNS] = {UNSET, UNSET, UNSET};
  read_turns(L, 1, NULL, turns,
             (option[]){{"order", .count = &options.order, .high = BLIMP_MAX_AMBISONIC_ORDER,
                         .required = true},
                        {"inverse", .flag = &options.inverse},
                        {"rate", .rate = &options.rate},
                        {0}});
  object *result = new_processor(L, &binding);
  fill_object(L, result, blimp_rotation_create(&options));
  apply_settings(L, result->resource, turns, BLIMP_TURNS);
  return 1;
}

static double check_rate(lua_State *L) {
  return check_in_range(L, 1, (option){"rate", RANGE_RATE});
}

static int sphere_ears(lua_State *L) {
  double rate = check_rate(L);
  object *result = new_object(L, &hrtf_type);
  return fill_object(L, result, blimp_hrtf_from_sphere(rate));
}

/* sofa_ears(rate, path) */
static int sofa_ears(lua_State *L) {
  double rate = check_rate(L);
  const char *path = check_text(L, 2, "path");
  object *result = new_object(L, &hrtf_type);
  return fill_object(L, result, blimp_sofa_read_ears(path, rate));
}

/* speaker_ears(rate, responses, directions), where the responses stand end to end. */
static int speaker_ears(lua_State *L) {
  double rate = check_rate(L);
  blimp_array speakers = check_array(L, 3, "directions");
  blimp_vector *places = push_scratch(L, speakers.count, sizeof *places);
  for (size_t i = 0; i < speakers.count; i++) places[i] = blimp_unit_vector(speakers.mics[i]);
  blimp_measured_ears measured = {.responses = check_buffer(L, 2, "responses"),
                                  .places = places,
                                  .count = speakers.count,
                                  .discrete = true};
  object *result = new_object(L, &hrtf_type);
  return fill_object(L, result, blimp_hrtf_from_measurements(&measured, rate));
}

static void release(object *self) {
  blimp_hrtf_release(self->resource);
}

static void describe(const object *self, char *text, size_t size) {
  snprintf(text, size, "%p", self->resource);
}

const object_type hrtf_type = {.name = "blimp.hrtf",
                               .methods = (const luaL_Reg[]){{0}},
                               .release = release,
                               .describe = describe};
const luaL_Reg binaural_core[] = {
    {"sphere_ears", sphere_ears}, {"sofa_ears", sofa_ears}, {"speaker_ears", speaker_ears}, {0}};
