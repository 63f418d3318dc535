/* Assembles the `blimp` module from the bindings and the embedded library. */
#include <stdlib.h>

#include "bindings.h"
#include "core/error.h"
#include "core/threads.h"
#include "core/version.h"
#include "io/sound_format.h"
#include "simd/simd.h"

static int load_embedded(lua_State *L) {
  const embedded_script *script = lua_touserdata(L, lua_upvalueindex(1));
  const char *name = lua_pushfstring(L, LIBRARY_CHUNK_PREFIX "%s", script->path);
  if (luaL_loadbufferx(L, (const char *)script->text, script->size, name, "t") != LUA_OK)
    return lua_error(L);
  lua_call(L, 0, 1);
  return 1;
}

/* Each is compiled only when it is first required. */
static void preload_library(lua_State *L) {
  lua_getglobal(L, "require");
  lua_setfield(L, LUA_REGISTRYINDEX, "blimp.require");
  luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
  for (const embedded_script *script = embedded_scripts; script->name; script++) {
    lua_pushlightuserdata(L, (void *)script);
    lua_pushcclosure(L, load_embedded, 1);
    lua_setfield(L, -2, script->name);
  }
  lua_pop(L, 1);
}

typedef enum { SCRIPTS_ONLY, ANYWHERE } availability;

typedef struct {
  const char *name;
  lua_CFunction function; /* NULL if it is written in Lua */
  const char *module;     /* where it then is */
  availability access;
} registry_entry;

static const registry_entry registry[] = {
#define IN_C(id, where) {.name = #id, .function = bind_##id, .access = (where)},
#define IN_LUA(id, home, where) {.name = #id, .module = (home), .access = (where)},
#include "registry.inc"
    {0}};

/* Through C, because `return f()` forgets the caller's line if f is in Lua. */
static int call_in_library(lua_State *L) {
  const registry_entry *entry = lua_touserdata(L, lua_upvalueindex(1));
  call_library(L, entry->module, entry->name, lua_gettop(L), LUA_MULTRET);
  return lua_gettop(L);
}

static void push_new_module(lua_State *L, const char *name) {
  lua_newtable(L);
  luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
  lua_pushvalue(L, -2);
  lua_setfield(L, -2, name);
  lua_pop(L, 1);
}

static void append_text(lua_State *L, const char *text) {
  lua_pushstring(L, text);
  lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
}

static void open_core(lua_State *L) {
  static const luaL_Reg *const parts[] = {
      confine_core, equaliser_core, sparse_core,   file_core,     plotting_core,   processor_core,
      range_core,   system_core,    terminal_core, wiring_core,   render_core,     convolver_core,
      digital_core, job_core,       osc_core,      web_core,      rebuilding_core, editor_core,
      stream_core,  yaml_core,      binaural_core, analysis_core, guard_core,      gapless_core,
      meaning_core, inverse_core,   NULL};
  push_new_module(L, "blimp.core");
  for (size_t i = 0; parts[i]; i++) register_functions(L, NULL, parts[i]);
  lua_newtable(L);
  for (size_t i = 0; blimp_format_names[i]; i++) append_text(L, blimp_format_names[i]);
  lua_setfield(L, -2, "FORMATS");
  lua_newtable(L);
  for (const registry_entry *entry = registry; entry->name; entry++)
    if (entry->access == ANYWHERE) append_text(L, entry->name);
  lua_setfield(L, -2, "CONSTRUCTORS");
  lua_pop(L, 1);
}

static void add_function(lua_State *L, const registry_entry *entry) {
  if (entry->function) {
    register_functions(L, "blimp.", (luaL_Reg[]){{entry->name, entry->function}, {0}});
    return;
  }
  lua_pushlightuserdata(L, (void *)entry);
  push_entry(L, call_in_library);
  lua_setfield(L, -2, entry->name);
}

static void check_environment(lua_State *L) {
  const char *simd = getenv("BLIMP_SIMD");
  if (simd && *simd && !blimp_simd_named(simd)) luaL_error(L, "BLIMP_SIMD: %s", blimp_error());
  if (!blimp_thread_count()) luaL_error(L, "%s", blimp_error());
}

__attribute__((visibility("default"))) int luaopen_blimp(lua_State *L) {
  static const object_type *const types[] = {
      &analog_type, &blep_type,    &buffer_type, &interpolator_type, &processor_type,
      &reader_type, &stream_type,  &yaml_type,   &osc_type,          &web_type,
      &hrtf_type,   &gapless_type, NULL};
  check_environment(L);
  place_warnings(L);
  for (size_t i = 0; types[i]; i++) register_type(L, types[i]);
  add_methods(L, &processor_type, processor_methods);
  add_methods(L, &processor_type, filter_methods);
  add_methods(L, &buffer_type, editing_methods);
  preload_library(L);
  open_core(L);
  push_new_module(L, "blimp");
  for (const registry_entry *entry = registry; entry->name; entry++) add_function(L, entry);
  set_count(L, "rate", 48000);
  set_text(L, "version", BLIMP_VERSION);
  lua_pushvalue(L, -1);
  lua_setfield(L, LUA_REGISTRYINDEX, "blimp.module");
  return 1;
}
