/* A Lua state with the blimp module. One thread at a time may use it, which blimp/_states.py sees
 * to. */
#include "native.h"

#include <lualib.h>

#include "core/threads.h"
#include "core/version.h"

enum { MOST_WARNINGS = 16 };

PyObject *blimp_exception;

typedef struct {
  call call;
  PyObject *target, *name, *arguments, *results;
  double rate;
  /* They are kept until the end, since to say them takes the interpreter's lock. */
  char warnings[MOST_WARNINGS][2 * BLIMP_ERROR_SIZE];
  size_t warning_count;
} request;

static void keep_warning(void *context, const char *text) {
  request *self = context;
  if (self->warning_count < MOST_WARNINGS)
    snprintf(self->warnings[self->warning_count++], sizeof *self->warnings, "%s", text);
}

static bool no_signal_stops(void *context) {
  PyGILState_STATE lock = PyGILState_Ensure();
  bool stops = PyErr_CheckSignals() != 0;
  if (stops) keep_exception(context);
  PyGILState_Release(lock);
  return !stops;
}

static int run_unlocked(lua_State *L, request *self, int arguments) {
  blimp_watcher watcher = blimp_set_watcher((blimp_watcher){no_signal_stops, &self->call});
  blimp_warning_sink sink = blimp_divert_warnings((blimp_warning_sink){keep_warning, self});
  PyThreadState *thread = PyEval_SaveThread();
  int status = lua_pcall(L, arguments, LUA_MULTRET, 0);
  PyEval_RestoreThread(thread);
  blimp_place_warnings(NULL, L);
  blimp_divert_warnings(sink);
  blimp_set_watcher(watcher);
  return status;
}

/* Lua would free a buffer only at some later collection. These are results and arguments, which it
 * does not keep. */
static void drop_buffers(lua_State *L, int first, int last) {
  for (int index = first; index <= last; index++) {
    object *handle = luaL_testudata(L, index, buffer_type.name);
    if (handle && handle->resource) buffer_type.release(handle);
    if (handle) *handle = (object){.closed = true};
  }
}

/* Pushes the function, and returns 1 if its object follows it. */
static int push_callee(lua_State *L, request *self) {
  lua_getfield(L, LUA_REGISTRYINDEX, "blimp.module");
  lua_pushliteral(L, "rate");
  push_rate(L, self->rate);
  lua_rawset(L, -3);
  if (self->target != Py_None) push_python(L, &self->call, self->target);
  if (self->name == Py_None) {
    lua_getglobal(L, "tostring");
  } else {
    lua_getfield(L, -1, PyBytes_AS_STRING(self->name));
  }
  if (self->target == Py_None) return 0;
  lua_pushvalue(L, -2);
  return 1;
}

static int perform(lua_State *L) {
  request *self = lua_touserdata(L, 1);
  Py_ssize_t count = PyList_GET_SIZE(self->arguments);
  luaL_checkstack(L, (int)count + LUA_MINSTACK, NULL);
  lua_pushnil(L);
  self->call.functions = lua_gettop(L);
  int has_object = push_callee(L, self), first = lua_gettop(L) - has_object;
  bool is_field = !lua_isfunction(L, first);
  for (Py_ssize_t i = 0; !is_field && i < count; i++)
    push_python(L, &self->call, PyList_GET_ITEM(self->arguments, i));
  if (is_field) lua_settop(L, first);
  int status = is_field ? LUA_OK : run_unlocked(L, self, lua_gettop(L) - first);
  forget_callbacks(L, &self->call);
  if (status != LUA_OK) return lua_error(L);
  int last = lua_gettop(L);
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  PyObject *results = PyList_New(last - first + 1);
  for (int index = first; results && index <= last; index++) {
    bool is_itself = has_object && lua_rawequal(L, index, first - 1);
    PyObject *item =
        is_itself ? Py_BuildValue("O", Py_Ellipsis) : pull_python(L, &self->call, index, 0);
    if (item)
      PyList_SET_ITEM(results, index - first, item);
    else
      Py_CLEAR(results);
  }
  drop_buffers(L, first - has_object, last);
  self->results = results;
  return 0;
}

static void raise_from_lua(lua_State *L) {
  const char *message = lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "it failed";
  PyObject *text = PyUnicode_DecodeFSDefault(message);
  PyObject *error = text ? PyObject_CallOneArg(blimp_exception, text) : NULL;
  PyObject *code = error ? PyUnicode_FromString(error_code_name(L, -1)) : NULL;
  if (code && PyObject_SetAttrString(error, "code", code) == 0)
    PyErr_SetObject(blimp_exception, error);
  Py_XDECREF(text), Py_XDECREF(error), Py_XDECREF(code);
}

static bool hand_over_warnings(const request *self, PyObject *list) {
  for (size_t i = 0; i < self->warning_count; i++) {
    PyObject *text = PyUnicode_DecodeFSDefault(self->warnings[i]);
    bool ok = text && PyList_Append(list, text) == 0;
    Py_XDECREF(text);
    if (!ok) return false;
  }
  return true;
}

static lua_State *open_state_of(PyObject *self) {
  lua_State *L = ((state *)self)->L;
  if (L && lua_checkstack(L, 4)) return L;
  PyErr_SetString(blimp_exception, L ? "calls nest too deeply" : "blimp has shut down");
  return NULL;
}

/* call(target, name, arguments, rate, adopt, warnings) calls a function of the module, or a method
 * of `target`; or gives the field of that name. With no name it describes the target. The results
 * are a list, where Ellipsis stands for the target. */
static PyObject *call_lua(PyObject *owner, PyObject *given) {
  request self;
  PyObject *warnings;
  self.call = (call){.state = (state *)owner};
  self.results = NULL;
  self.warning_count = 0;
  lua_State *L = open_state_of(owner);
  if (!L ||
      !PyArg_ParseTuple(given, "OOO!dOO!", &self.target, &self.name, &PyList_Type, &self.arguments,
                        &self.rate, &self.call.adopt, &PyList_Type, &warnings))
    return NULL;
  int top = lua_gettop(L);
  lua_pushcfunction(L, perform);
  lua_pushlightuserdata(L, &self);
  if (lua_pcall(L, 1, 0, 0) != LUA_OK && !self.call.raised[0]) raise_from_lua(L);
  lua_settop(L, top);
  if (!PyErr_Occurred()) hand_over_warnings(&self, warnings);
  if (self.call.raised[0])
    PyErr_Restore(self.call.raised[0], self.call.raised[1], self.call.raised[2]);
  if (PyErr_Occurred()) Py_CLEAR(self.results);
  return self.results;
}

static int drop_reference(lua_State *L) {
  int reference = (int)lua_tointeger(L, 1);
  if (lua_toboolean(L, 2) && lua_rawgeti(L, LUA_REGISTRYINDEX, reference) == LUA_TUSERDATA &&
      lua_getfield(L, -1, "close") == LUA_TFUNCTION) {
    lua_insert(L, -2);
    lua_call(L, 1, 0);
  }
  luaL_unref(L, LUA_REGISTRYINDEX, reference);
  return 0;
}

/* forget(reference, whether to close its object too) */
static PyObject *forget(PyObject *self, PyObject *given) {
  int reference, closes;
  lua_State *L = ((state *)self)->L;
  if (!PyArg_ParseTuple(given, "ip", &reference, &closes)) return NULL;
  if (!L || !lua_checkstack(L, 4)) Py_RETURN_NONE;
  lua_pushcfunction(L, drop_reference);
  lua_pushinteger(L, reference);
  lua_pushboolean(L, closes);
  if (lua_pcall(L, 2, 0, 0) != LUA_OK) lua_pop(L, 1);
  Py_RETURN_NONE;
}

/* A state that is never closed is leaked: only Python knows when that is safe. */
static PyObject *close_state(PyObject *self, PyObject *unused) {
  (void)unused;
  lua_State *L = ((state *)self)->L;
  ((state *)self)->L = NULL;
  if (L) lua_close(L);
  Py_RETURN_NONE;
}

static int open_modules(lua_State *L) {
  luaL_openlibs(L);
  luaL_newmetatable(L, COMPLEX_MARK);
  luaL_requiref(L, "blimp", luaopen_blimp, true);
  return 0;
}

static PyObject *create(PyTypeObject *type, PyObject *arguments, PyObject *keywords) {
  (void)arguments, (void)keywords;
  lua_State *L = luaL_newstate();
  if (!L) return PyErr_NoMemory();
  lua_pushcfunction(L, open_modules);
  bool opened = lua_pcall(L, 0, 0, 0) == LUA_OK;
  blimp_place_warnings(NULL, L);
  if (!opened) raise_from_lua(L);
  state *self = opened ? PyObject_New(state, type) : NULL;
  if (self)
    self->L = L;
  else
    lua_close(L);
  return (PyObject *)self;
}

static PyMethodDef methods[] = {{"call", call_lua, METH_VARARGS, NULL},
                                {"forget", forget, METH_VARARGS, NULL},
                                {"close", close_state, METH_NOARGS, NULL},
                                {0}};

PyTypeObject state_type = {.ob_base = {.ob_base = {.ob_refcnt = 1}},
                           .tp_name = "blimp._native.State",
                           .tp_basicsize = sizeof(state),
                           .tp_flags = Py_TPFLAGS_DEFAULT,
                           .tp_new = create,
                           .tp_methods = methods};

PyMODINIT_FUNC PyInit__native(void); // NOLINT(bugprone-reserved-identifier): Python's name

PyMODINIT_FUNC PyInit__native(void) { // NOLINT(bugprone-reserved-identifier)
  static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "blimp._native", .m_size = -1};
  PyObject *module = PyModule_Create(&definition);
  PyObject *fields = Py_BuildValue("{ss}", "code", "bad_input");
  blimp_exception = PyErr_NewExceptionWithDoc("blimp.Error", "What blimp refuses, or cannot do.",
                                              PyExc_ValueError, fields);
  Py_XDECREF(fields);
  if (module && (!blimp_exception || PyModule_AddType(module, &samples_type) != 0 ||
                 PyModule_AddType(module, &state_type) != 0 ||
                 PyModule_AddStringConstant(module, "version", BLIMP_VERSION) != 0 ||
                 PyModule_AddObjectRef(module, "Error", blimp_exception) != 0))
    Py_CLEAR(module);
  return module;
}
