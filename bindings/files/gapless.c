/* Tracks through one chain, for `blimp apply`. The user value keeps unfinished tracks' tags. */
#include "io/gapless.h"

#include <stdio.h>

#include "bindings.h"

typedef struct {
  blimp_gapless tracks;
  blimp_arena arena;
  size_t added;
} album;

static void release(object *handle) {
  album *self = handle->resource;
  blimp_gapless_abandon(&self->tracks);
  blimp_arena_free(&self->arena);
  blimp_free(self);
}

/* gapless(whether to measure loudness) */
static int create(lua_State *L) {
  bool measures_loudness = lua_toboolean(L, 1);
  object *handle = new_object(L, &gapless_type);
  lua_newtable(L);
  lua_setiuservalue(L, -2, 1);
  fill_object(L, handle, blimp_alloc(1, sizeof(album)));
  album *self = handle->resource;
  if (measures_loudness) self->tracks.loudness = blimp_loudness_create(&self->arena);
  check_engine(L, !self->arena.failed);
  return 1;
}

static album *self_of(lua_State *L) {
  return check_object(L, 1, &gapless_type, "self")->resource;
}

/* Keeps the values from `first` up for the newest track, and lets the finished tracks' go. */
static void keep_values(lua_State *L, album *self, int first) {
  int last = lua_gettop(L);
  luaL_checkstack(L, 3, NULL);
  lua_getiuservalue(L, 1, 1);
  lua_newtable(L);
  for (int index = first; index <= last; index++) {
    lua_pushvalue(L, index);
    lua_rawseti(L, -2, index);
  }
  lua_rawseti(L, -2, (lua_Integer)++self->added);
  for (lua_Integer i = (lua_Integer)self->tracks.finished; lua_rawgeti(L, -1, i) != LUA_TNIL; i--) {
    lua_pushnil(L);
    lua_rawseti(L, -3, i);
    lua_pop(L, 1);
  }
}

static int add(lua_State *L) {
  album *self = self_of(L);
  blimp_render_options options = {.align = true};
  int input = 0, chain = 0, format = BLIMP_DEFAULT_FORMAT;
  bool keeps_tags = true;
  read_options(L, 2, NULL,
               (option[]){{"input", .value = &input, .required = true},
                          {"chain", .value = &chain, .required = true},
                          {"output", .text = &options.output},
                          {"format", .choice = &format, .choices = blimp_format_names},
                          {"dither", .flag = &options.dither},
                          {"align", .flag = &options.align},
                          {"tags", .flag = &keeps_tags},
                          {"block", .count = &options.block, RANGE_BLOCK},
                          {0}});
  object *reader = push_reader(L, input, "input");
  int reader_index = lua_gettop(L);
  options.chain = check_processor(L, chain, "chain");
  if (options.output && keeps_tags)
    options.tags = push_tags(L, reader_index, options.chain, options.align);
  keep_values(L, self, reader_index + 1);
  options.input = reader->resource;
  options.format = (blimp_sample_format)format;
  bool ok = blimp_gapless_add(&self->tracks, &options);
  close_reader(reader);
  check_engine(L, ok);
  return 0;
}

/* finish(tail) */
static int finish(lua_State *L) {
  check_engine(L, blimp_gapless_end(&self_of(L)->tracks, lua_toboolean(L, 2)));
  return 0;
}

static int report(lua_State *L) {
  const blimp_gapless *tracks = &self_of(L)->tracks;
  double lufs = NAN;
  check_engine(L, !tracks->loudness || blimp_loudness_read(tracks->loudness, &lufs));
  lua_newtable(L);
  set_count(L, "finished", tracks->finished);
  set_count(L, "clipped", tracks->clipped);
  set_number(L, "peak", tracks->peak);
  if (tracks->loudness) set_number(L, "lufs", lufs);
  return 1;
}

static void describe(const object *handle, char *text, size_t size) {
  snprintf(text, size, "%zu track(s)", ((const album *)handle->resource)->added);
}

const object_type gapless_type = {
    .name = "blimp.gapless",
    .methods = (const luaL_Reg[]){{"add", add}, {"finish", finish}, {"report", report}, {0}},
    .release = release,
    .describe = describe};
const luaL_Reg gapless_core[] = {{"gapless", create}, {0}};
