/* The engine's guard over a command's outputs, for commands/shell/guard.lua. */
#include "io/guard.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "bindings.h"
#include "io/provenance.h"

/* begin_guard(origin or nil, overwrite) */
static int begin_guard(lua_State *L) {
  blimp_guard_begin(luaL_optstring(L, 1, NULL), lua_toboolean(L, 2));
  return 0;
}

static int end_guard(lua_State *L) {
  (void)L;
  blimp_guard_end();
  return 0;
}

static int note_read(lua_State *L) {
  check_engine(L, blimp_guard_note_read(check_text(L, 1, "path")));
  return 0;
}

/* permit_replacing(path, held, backed up) */
static int permit_replacing(lua_State *L) {
  blimp_guard_permit(check_text(L, 1, "path"), lua_toboolean(L, 2), lua_toboolean(L, 3));
  return 0;
}

static int held_name(lua_State *L) {
  char held[PATH_MAX];
  blimp_held_name(check_text(L, 1, "path"), held);
  lua_pushstring(L, held);
  return 1;
}

static int check_replacing(lua_State *L) {
  check_engine(L, blimp_guard_check(check_text(L, 1, "path")));
  return 0;
}

static int set_note(lua_State *L) {
  blimp_guard_set_note(check_text(L, 1, "note"));
  return 0;
}

/* The note in a file's mark, or "", and whether the file is as it was then. */
static int read_note(lua_State *L) {
  blimp_mark mark;
  bool holds = blimp_mark_read(check_text(L, 1, "path"), &mark);
  lua_pushstring(L, mark.note);
  lua_pushboolean(L, holds);
  return 2;
}

/* change_note(real path, note), if its mark holds. */
static int change_note(lua_State *L) {
  blimp_mark mark;
  const char *path = check_text(L, 1, "path"), *note = check_text(L, 2, "note");
  int descriptor = blimp_mark_read(path, &mark) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
  if (descriptor < 0) return 0;
  snprintf(mark.note, sizeof mark.note, "%s", note);
  blimp_mark_write(descriptor, path, &mark, true);
  close(descriptor);
  return 0;
}

static int digest(lua_State *L) {
  size_t size;
  const char *bytes = luaL_checklstring(L, 1, &size);
  char text[17];
  snprintf(text, sizeof text, "%016" PRIx64, blimp_digest(BLIMP_DIGEST_START, bytes, size));
  lua_pushstring(L, text);
  return 1;
}

/* With every link followed; nil if there is no such file. */
static int real_path(lua_State *L) {
  char real[PATH_MAX];
  lua_pushstring(L, realpath(check_text(L, 1, "path"), real));
  return 1;
}

const luaL_Reg guard_core[] = {{"begin_guard", begin_guard}, {"end_guard", end_guard},
                               {"note_read", note_read},     {"permit_replacing", permit_replacing},
                               {"held_name", held_name},     {"check_replacing", check_replacing},
                               {"set_note", set_note},       {"read_note", read_note},
                               {"digest", digest},           {"change_note", change_note},
                               {"real_path", real_path},     {0}};
