/* Jobs in processes of their own, so that they use every core and one's failure is its own. */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bindings.h"
#include "core/threads.h"

static _Noreturn void be_job(lua_State *L, int messages, bool alone) {
  prctl(PR_SET_PDEATHSIG, SIGTERM);
  dup2(messages, STDERR_FILENO);
  if (!alone) setenv("BLIMP_THREADS", "1", 1);
  lua_settop(L, 1);
  bool ok = lua_pcall(L, 0, 0, 0) == LUA_OK;
  if (!ok) fprintf(stderr, "%s\n", lua_isstring(L, -1) ? lua_tostring(L, -1) : "it failed");
  _exit(!ok);
}

/* start_job(function, alone) gives its process, and the descriptor of what it says on standard
 * error. */
static int start_job(lua_State *L) {
  check_function(L, 1, "function");
  int ends[2];
  if (pipe(ends) != 0) raise_error(L, "cannot start a process: %s", strerror(errno));
  fflush(NULL);
  pid_t process = fork();
  if (process == 0) be_job(L, ends[1], lua_toboolean(L, 2));
  int code = errno;
  close(ends[1]);
  if (process < 0) {
    close(ends[0]);
    raise_error(L, "cannot start a process: %s", strerror(code));
  }
  lua_pushinteger(L, process);
  lua_pushinteger(L, ends[0]);
  return 2;
}

/* Waits on a list of those descriptors, and gives the index of one and what it says: "" at its end.
 */
static int hear_job(lua_State *L) {
  struct pollfd waiting[BLIMP_MAX_THREADS];
  size_t count;
  const double *descriptors =
      check_numbers(L, 1, "descriptors", BLIMP_MAX_THREADS, INT32_MAX, &count);
  for (size_t i = 0; i < count; i++)
    waiting[i] = (struct pollfd){.fd = (int)descriptors[i], .events = POLLIN};
  while (poll(waiting, count, -1) < 0) check_engine(L, blimp_keep_going());
  size_t ready = 0;
  while (ready + 1 < count && !waiting[ready].revents) ready++;
  char text[4096];
  ssize_t got = read((int)descriptors[ready], text, sizeof text);
  lua_pushinteger(L, (lua_Integer)ready + 1);
  lua_pushlstring(L, text, got > 0 ? (size_t)got : 0);
  return 2;
}

/* end_job(process, descriptor) gives whether it succeeded, and the name of any signal that ended
 * it. */
static int end_job(lua_State *L) {
  pid_t process = (pid_t)check_count(L, 1, "process", 1, INT32_MAX);
  close((int)check_count(L, 2, "descriptor", 0, INT32_MAX));
  int status = 0;
  while (waitpid(process, &status, 0) < 0 && errno == EINTR) check_engine(L, blimp_keep_going());
  lua_pushboolean(L, WIFEXITED(status) && WEXITSTATUS(status) == 0);
  lua_pushstring(L, WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : NULL);
  return 2;
}

const luaL_Reg job_core[] = {
    {"start_job", start_job}, {"hear_job", hear_job}, {"end_job", end_job}, {0}};
