/* The module blimp._native, which calls into a Lua state. blimp/_calls.py is all that uses it. */
#ifndef BLIMP_BINDINGS_PYTHON_NATIVE_H
#define BLIMP_BINDINGS_PYTHON_NATIVE_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "bindings.h"
#include "core/error.h"

/* samples.c: a buffer, which shows its memory as doubles of the shape (frames, channels). */
typedef struct {
  PyObject base;
  blimp_buffer *buffer;
  Py_ssize_t shape[2], strides[2];
} samples;

extern PyTypeObject samples_type, state_type;
extern PyObject *blimp_exception;

/* Takes a reference of its own. */
PyObject *new_samples(blimp_buffer *buffer);

/* state.c */
typedef struct {
  PyObject base;
  lua_State *L;
} state;

/* One call from Python. */
typedef struct {
  state *state;
  PyObject *adopt;     /* makes Python's value of a buffer, an object or a table with a metatable */
  PyObject *raised[3]; /* by a callback or a signal's handler, to be raised again at the end */
  int functions;       /* the index of a list of the callbacks, which end with the call */
} call;

/* convert.c. Both need the interpreter's lock, and may raise a Lua error. */
void push_python(lua_State *L, call *self, PyObject *value);

/* NULL, with an exception, on failure. */
PyObject *pull_python(lua_State *L, call *self, int index, int depth);

void forget_callbacks(lua_State *L, const call *self);

/* Moves the present exception into the call. */
void keep_exception(call *self);

#endif
