/* What the library needs of the system and of Lua's insides, and Lua itself does not offer. */
#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "bindings.h"
#include "core/error.h"
#include "core/threads.h"
#include "simd/simd.h"

static int user_position(lua_State *L) {
  push_user_position(L);
  return 1;
}

int bind_error_code(lua_State *L) {
  lua_settop(L, 1);
  lua_pushstring(L, error_code_name(L, 1));
  return 1;
}

static int call_wrapped(lua_State *L) {
  lua_pushvalue(L, lua_upvalueindex(1));
  lua_insert(L, 1);
  lua_call(L, lua_gettop(L) - 1, LUA_MULTRET);
  return lua_gettop(L);
}

/* A Lua function as a C one. `return f()` forgets the caller's line unless f is in C. */
static int wrap(lua_State *L) {
  lua_settop(L, check_function(L, 1, "function"));
  push_entry(L, call_wrapped);
  return 1;
}

static int list_length(lua_State *L) {
  lua_pushinteger(L, (lua_Integer)check_list(L, 1, check_text(L, 2, "name"), 1, INT32_MAX));
  return 1;
}

/* The name in a folder that differs from `name` at most in case, or nil. */
static int find_ignoring_case(lua_State *L) {
  const char *name = check_text(L, 2, "name");
  DIR *folder = opendir(check_text(L, 1, "folder"));
  char found[NAME_MAX + 1] = "";
  for (const struct dirent *entry; folder && (entry = readdir(folder));)
    if (strcasecmp(entry->d_name, name) == 0 && strcmp(found, name) != 0)
      snprintf(found, sizeof found, "%s", entry->d_name);
  if (folder) closedir(folder);
  lua_pushstring(L, *found ? found : NULL);
  return 1;
}

static int close_folder(lua_State *L) {
  DIR **folder = lua_touserdata(L, 1);
  if (*folder) closedir(*folder);
  *folder = NULL;
  return 0;
}

/* The names in a folder, in no order. */
static int list_folder(lua_State *L) {
  const char *path = check_text(L, 1, "folder");
  DIR **folder = push_scratch(L, 1, sizeof(DIR *));
  lua_newtable(L);
  lua_pushcfunction(L, close_folder);
  lua_setfield(L, -2, "__close");
  lua_setmetatable(L, -2);
  lua_toclose(L, -1);
  *folder = opendir(path);
  if (!*folder) raise_error(L, "cannot read '%s': %s", path, strerror(errno));
  lua_newtable(L);
  for (const struct dirent *entry; (entry = readdir(*folder));) {
    lua_pushstring(L, entry->d_name);
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
  }
  return 1;
}

/* The text of an embedded script, by its path; nothing if there is none. */
static int source(lua_State *L) {
  const char *path = check_text(L, 1, "path");
  const embedded_script *script = embedded_scripts;
  while (script->name && strcmp(script->path, path) != 0) script++;
  if (script->name) lua_pushlstring(L, (const char *)script->text, script->size);
  return script->name != NULL;
}

static int machine(lua_State *L) {
  lua_pushstring(L, blimp_simd()->name);
  lua_pushinteger(L, (lua_Integer)blimp_thread_count());
  return 2;
}

static int now(lua_State *L) {
  lua_pushnumber(L, blimp_now());
  return 1;
}

static int is_terminal(lua_State *L) {
  lua_pushboolean(L, isatty((int)check_count(L, 1, "descriptor", 0, 2)));
  return 1;
}

static int push_failure(lua_State *L) {
  const char *reason = strerror(errno);
  lua_pushnil(L);
  lua_pushstring(L, reason);
  return 2;
}

/* `identity` is the same for every name of one file; `stamp` changes whenever it is saved. */
static int file_status(lua_State *L) {
  struct stat status;
  if (stat(check_text(L, 1, "path"), &status) != 0) return push_failure(L);
  lua_newtable(L);
  set_text(L, "kind",
           S_ISREG(status.st_mode)   ? "file"
           : S_ISDIR(status.st_mode) ? "folder"
                                     : "device");
  set_count(L, "size", (lua_Unsigned)status.st_size);
  lua_pushfstring(L, "%I:%I", (lua_Integer)status.st_dev, (lua_Integer)status.st_ino);
  lua_setfield(L, -2, "identity");
  lua_pushfstring(L, "%I:%I:%I.%I", (lua_Integer)status.st_ino, (lua_Integer)status.st_size,
                  (lua_Integer)status.st_ctim.tv_sec, (lua_Integer)status.st_ctim.tv_nsec);
  lua_setfield(L, -2, "stamp");
  return 1;
}

static int warn(lua_State *L) {
  blimp_warn("%s", check_text(L, 1, "text"));
  return 0;
}

static int make_folder(lua_State *L) {
  if (mkdir(check_text(L, 1, "path"), 0777) != 0 && errno != EEXIST) return push_failure(L);
  lua_pushboolean(L, true);
  return 1;
}

const luaL_Reg system_core[] = {{"check_options", check_option_names},
                                {"nearest", nearest_name},
                                {"raise", raise_with_code},
                                {"user_position", user_position},
                                {"warn", warn},
                                {"wrap", wrap},
                                {"list_length", list_length},
                                {"find_ignoring_case", find_ignoring_case},
                                {"list_folder", list_folder},
                                {"source", source},
                                {"machine", machine},
                                {"now", now},
                                {"is_terminal", is_terminal},
                                {"stat", file_status},
                                {"make_folder", make_folder},
                                {0}};
