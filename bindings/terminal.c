/* Single keys from the terminal, which is put back however the program ends or is suspended. */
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

/* The next key, or nothing if there is none yet. */
static int read_key(lua_State *L) {
  take_terminal();
  char key;
  if ((isatty(STDIN_FILENO) && !in_foreground()) ||
      poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN, .revents = 0}, 1, 0) <= 0 ||
      read(STDIN_FILENO, &key, 1) != 1)
    return 0;
  lua_pushlstring(L, &key, 1);
  return 1;
}

static int terminal_width(lua_State *L) {
  struct winsize size = {0};
  ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
  lua_pushinteger(L, size.ws_col ? size.ws_col : 80);
  return 1;
}

const luaL_Reg terminal_core[] = {
    {"use_keys", use_keys}, {"read_key", read_key}, {"terminal_width", terminal_width}, {0}};
