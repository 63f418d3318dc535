/* The prompt's line editing, by libedit's form of readline. */
#include <locale.h>
#include <stdlib.h>
#include <string.h>

#include "bindings.h"
#include "io/late_library.h"

typedef char *candidate_source(const char *word, int index);

static struct {
  char *(*read_line)(const char *marker);
  int (*remember)(const char *line);
  char **(*gather)(const char *word, candidate_source *source);
  char **(**completer)(const char *word, int first, int end);
  const char **breaks;
  int *appended, *settled;
  lua_State *L; /* while it reads: its second argument is the function that completes */
} editor;

static char *candidate(const char *word, int index) {
  (void)word;
  lua_State *L = editor.L;
  char *text = lua_rawgeti(L, -1, index + 1) == LUA_TSTRING ? strdup(lua_tostring(L, -1)) : NULL;
  lua_pop(L, 1);
  return text;
}

static int list_candidates(lua_State *L) {
  lua_pushstring(L, lua_touserdata(L, 2));
  lua_remove(L, 2);
  lua_call(L, 1, 1);
  return 1;
}

static char **complete(const char *word, int first, int end) {
  (void)first;
  (void)end;
  lua_State *L = editor.L;
  *editor.appended = 0;
  *editor.settled = true; /* or it would go on to the names of files */
  lua_pushcfunction(L, list_candidates);
  lua_pushvalue(L, 2);
  lua_pushlightuserdata(L, (void *)word);
  bool listed = lua_pcall(L, 2, 1, 0) == LUA_OK && lua_istable(L, -1);
  char **matches = listed ? editor.gather(word, candidate) : NULL;
  lua_pop(L, 1);
  return matches;
}

/* Whether there is an editor. */
static int load_editor(lua_State *L) {
  const blimp_symbol symbols[] = {{"readline", &editor.read_line},
                                  {"add_history", &editor.remember},
                                  {"rl_completion_matches", &editor.gather},
                                  {"rl_attempted_completion_function", &editor.completer},
                                  {"rl_basic_word_break_characters", &editor.breaks},
                                  {"rl_completion_append_character", &editor.appended},
                                  {"rl_attempted_completion_over", &editor.settled},
                                  {0}};
  bool ok = blimp_load_library("libedit.so.2", symbols, "line editing needs libedit");
  if (ok) {
    setlocale(LC_CTYPE, ""); /* or it drops all but ASCII */
    *editor.completer = complete;
    *editor.breaks = " \t\n\"'<>=;|&{}()[],+-*/^%#~";
  }
  lua_pushboolean(L, ok);
  return 1;
}

/* edit_line(marker, complete), where complete(word) lists what that may become. Nil at the end. */
static int edit_line(lua_State *L) {
  const char *marker = check_text(L, 1, "marker");
  lua_settop(L, check_function(L, 2, "complete"));
  if (!editor.settled) raise_error(L, "there is no line editor");
  editor.L = L;
  char *line = editor.read_line(marker);
  lua_pushstring(L, line);
  free(line);
  return 1;
}

static int remember_line(lua_State *L) {
  if (editor.settled) editor.remember(check_text(L, 1, "line"));
  return 0;
}

const luaL_Reg editor_core[] = {
    {"load_editor", load_editor}, {"edit_line", edit_line}, {"remember_line", remember_line}, {0}};
