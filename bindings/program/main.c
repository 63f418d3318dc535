/* The `blimp` program: a Lua state, the signals, and the command line, which is in Lua. */
#include <lualib.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "bindings.h"
#include "core/threads.h"

/* If the script has not stopped by then, say in a read from a stalled pipe, the signal kills. */
enum { GRACE_SECONDS = 2 };

static lua_State *interpreter;
static volatile sig_atomic_t received;

static void stop_script(lua_State *L, lua_Debug *frame) {
  (void)frame;
  lua_sethook(L, NULL, 0, 0);
  blimp_set_interrupted(false);
  alarm(0);
  lua_pushliteral(L, "interrupted");
  raise_as(L, BLIMP_INTERRUPTED);
}

static void die_of_signal(int number) {
  (void)number;
  restore_terminal();
  signal(received, SIG_DFL);
  raise(received);
}

static void on_signal(int number) {
  received = number;
  blimp_set_interrupted(true);
  alarm(GRACE_SECONDS);
  /* Lua documents this as the one call that is safe here. */
  lua_sethook(interpreter, stop_script, LUA_MASKCALL | LUA_MASKRET | LUA_MASKCOUNT, 1);
}

static void catch_signals(void) {
  static const int stopping[] = {SIGINT, SIGTERM, SIGHUP};
  for (size_t i = 0; i < sizeof stopping / sizeof *stopping; i++) {
    struct sigaction previous;
    sigaction(stopping[i], NULL, &previous);
    if (previous.sa_handler != SIG_IGN || stopping[i] != SIGHUP)
      sigaction(stopping[i], &(struct sigaction){.sa_handler = on_signal}, NULL);
  }
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = die_of_signal}, NULL);
  signal(SIGCHLD, SIG_DFL); /* if it was left ignored, a job's status would be lost */
  signal(SIGXFSZ, SIG_IGN); /* so that a file-size limit is an error like a full disk */
}

/* Whether a signal came. With a true argument Ctrl-C is forgotten, for the prompt to go on. */
static int was_interrupted(lua_State *L) {
  bool forget = lua_toboolean(L, 1) && received == SIGINT;
  if (forget) received = 0;
  lua_pushboolean(L, forget || received);
  lua_pushboolean(L, received != 0);
  return 2;
}

static int run(lua_State *L) {
  char **arguments = lua_touserdata(L, 1);
  luaL_openlibs(L);
  luaL_requiref(L, "blimp", luaopen_blimp, true);
  lua_newtable(L);
  for (lua_Integer i = 0; arguments[i]; i++) {
    lua_pushstring(L, arguments[i]);
    lua_rawseti(L, -2, i);
  }
  lua_pushcfunction(L, was_interrupted);
  call_library(L, "blimp.commands.shell.main", "run", 2, 1);
  return 1;
}

/* glibc would give each large block back to the kernel, and fault the next one in page by page,
 * which can be most of a short job. So the heap keeps what is freed, and begins as one block large
 * enough for blimp_alloc to ask for huge pages. */
static void spare_page_faults(void) {
#ifdef M_MMAP_THRESHOLD
  if (mallopt(M_TRIM_THRESHOLD, 32 << 20) != 1) return; /* another allocator is in its place */
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  blimp_free(blimp_alloc(30, 1 << 20));
  mallopt(M_MMAP_THRESHOLD, 16 << 20);
#endif
}

int main(int argc, char **argv) {
  (void)argc;
  spare_page_faults();
  interpreter = luaL_newstate();
  if (!interpreter) return fputs("blimp: not enough memory\n", stderr), 1;
  catch_signals();
  lua_pushcfunction(interpreter, run);
  lua_pushlightuserdata(interpreter, argv);
  bool ok = lua_pcall(interpreter, 1, 1, 0) == LUA_OK;
  int status = ok ? (int)lua_tointeger(interpreter, -1) : 1;
  if (!ok)
    fprintf(stderr, "blimp: %s\n",
            lua_isstring(interpreter, -1) ? lua_tostring(interpreter, -1) : "failed");
  signal(SIGINT, SIG_DFL), signal(SIGTERM, SIG_DFL), signal(SIGHUP, SIG_DFL);
  lua_close(interpreter);
  if (fflush(stdout) != 0 || ferror(stdout)) { /* `print` flushes, and ignores a failure */
    fputs("blimp: cannot write standard output\n", stderr);
    status = 1;
  }
  if (received && status) die_of_signal(0); /* so that a shell loop stops too */
  return status;
}
