/* Single keys from the terminal, which is put back however the program ends or is suspended. */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "bindings.h"

static struct termios original;
static volatile sig_atomic_t wanted, changed;

void restore_terminal(void) {
  if (changed) tcsetattr(STDIN_FILENO, TCSANOW, &original);
  changed = false;
}

/* A background job must leave the terminal alone, or be stopped. */
static bool in_foreground(void) {
  return tcgetpgrp(STDIN_FILENO) == getpgrp();
}

static void take_terminal(void) {
  if (!wanted || changed || !in_foreground() || tcgetattr(STDIN_FILENO, &original) != 0) return;
  struct termios keys = original;
  keys.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
  keys.c_cc[VMIN] = 1;
  keys.c_cc[VTIME] = 0;
  changed = true;
  tcsetattr(STDIN_FILENO, TCSANOW, &keys);
}

/* Lets the signal have its usual effect. Only after a suspension does this go on. */
static void pass_signal(int number) {
  restore_terminal();
  signal(number, SIG_DFL);
  raise(number);
  sigaction(number, &(struct sigaction){.sa_handler = pass_signal, .sa_flags = SA_NODEFER}, NULL);
}

static int use_keys(lua_State *L) {
  static const int ending[] = {SIGQUIT, SIGTSTP, SIGPIPE, SIGABRT,
                               SIGSEGV, SIGBUS,  SIGUSR1, SIGUSR2};
  static bool guarded;
  wanted = lua_toboolean(L, 1) && isatty(STDIN_FILENO);
  for (size_t i = 0; wanted && !guarded && i < sizeof ending / sizeof *ending; i++)
    sigaction(ending[i], &(struct sigaction){.sa_handler = pass_signal, .sa_flags = SA_NODEFER},
              NULL);
  if (wanted && !guarded) guarded = atexit(restore_terminal) == 0;
  if (wanted)
    take_terminal();
  else
    restore_terminal();
  return 0;
}

static bool keys_have_ended;

static bool may_read_keys(void) {
  take_terminal();
  return !keys_have_ended && (!isatty(STDIN_FILENO) || in_foreground());
}

/* What has been typed, or nothing if there is none yet. */
static int read_keys(lua_State *L) {
  char keys[64];
  if (!may_read_keys() || poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, 0) <= 0)
    return 0;
  ssize_t count = read(STDIN_FILENO, keys, sizeof keys);
  keys_have_ended = count == 0 || (count < 0 && errno != EINTR && errno != EAGAIN);
  if (count > 0) lua_pushlstring(L, keys, (size_t)count);
  return count > 0;
}

/* await_input(seconds, descriptor...) waits until one has something to read. 0 is the keys. */
static int await_input(lua_State *L) {
  struct pollfd sources[8];
  nfds_t count = 0;
  for (int i = 2; i <= lua_gettop(L) && count < sizeof sources / sizeof *sources; i++) {
    int descriptor = (int)check_count(L, i, "descriptor", 0, INT32_MAX);
    if (descriptor != STDIN_FILENO || may_read_keys())
      sources[count++] = (struct pollfd){.fd = descriptor, .events = POLLIN};
  }
  poll(sources, count, (int)ceil(1000 * check_number(L, 1, "seconds", 0, 60)));
  return 0;
}

static int terminal_width(lua_State *L) {
  struct winsize size = {0};
  ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
  lua_pushinteger(L, size.ws_col ? size.ws_col : 80);
  return 1;
}

const luaL_Reg terminal_core[] = {{"use_keys", use_keys},
                                  {"read_keys", read_keys},
                                  {"await_input", await_input},
                                  {"terminal_width", terminal_width},
                                  {0}};
