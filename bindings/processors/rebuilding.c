/* The engine's part of running a configuration again while it plays: see config/recipes.lua. */
#include <string.h>

#include "bindings.h"
#include "graph/slot.h"

/* Another handle of a processor, which may be closed or used by itself. */
static int share(lua_State *L) {
  const object *original = check_object(L, 1, &processor_type, "processor");
  object *result = new_processor(L, original->extra);
  lua_getiuservalue(L, 1, 1);
  lua_setiuservalue(L, -2, 1);
  return fill_object(L, result, blimp_processor_retain(original->resource));
}

static uint64_t stir(uint64_t hash, double value) {
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  hash = (hash ^ bits) * 0x9E3779B97F4A7C15U;
  return hash ^ hash >> 32;
}

/* A hash of all that a buffer holds; nothing for any other value. */
static int fingerprint(lua_State *L) {
  const object *handle = luaL_testudata(L, 1, buffer_type.name);
  const blimp_buffer *buffer = handle && !handle->closed ? handle->resource : NULL;
  if (!buffer) return 0;
  uint64_t hash =
      stir(stir(stir(1, buffer->rate), (double)buffer->channels), (double)buffer->frames);
  for (size_t c = 0; c < buffer->channels; c++)
    for (size_t n = 0; n < buffer->frames; n++) hash = stir(hash, buffer->samples[c][n]);
  lua_pushinteger(L, (lua_Integer)hash);
  return 1;
}

/* slot(content, frames of input to keep) */
static int slot(lua_State *L) {
  blimp_processor *content = check_processor(L, 1, "content");
  size_t reach = check_count(L, 2, "frames", 0, BLIMP_MAX_TAPS);
  object *result = new_processor(L, NULL);
  return fill_object(L, result, blimp_slot_keeping(blimp_processor_retain(content), reach));
}

/* remembers(slot, frames) */
static int remembers(lua_State *L) {
  const blimp_processor *processor = check_processor(L, 1, "slot");
  size_t frames = check_count(L, 2, "frames", 0, INT32_MAX);
  lua_pushboolean(L, blimp_slot_content(processor) != processor &&
                         blimp_slot_remembers(processor, frames));
  return 1;
}

const luaL_Reg rebuilding_core[] = {
    {"share", share}, {"fingerprint", fingerprint}, {"slot", slot}, {"remembers", remembers}, {0}};
