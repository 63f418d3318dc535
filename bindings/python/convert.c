/* Values between Python and Lua. blimp/_calls.py has made each argument None, a bool, int, float,
 * complex, bytes, list, dict, Samples or function; or a pair of a state and a reference into it. */
#include "native.h"

#include "core/numbers.h"
#include "math/interpolator.h"

enum { MOST_DEPTH = 100 };

void keep_exception(call *self) {
  for (size_t i = 0; i < 3; i++) Py_CLEAR(self->raised[i]);
  PyErr_Fetch(&self->raised[0], &self->raised[1], &self->raised[2]);
}

typedef struct {
  call *call; /* NULL once that is over */
  PyObject *function;
} lent_function;

static int call_python(lua_State *L) {
  const lent_function *lent = lua_touserdata(L, lua_upvalueindex(1));
  double seconds = luaL_checknumber(L, 1);
  if (!lent->call)
    return luaL_error(L, "a Python function lasts only for the call that is given it");
  PyGILState_STATE lock = PyGILState_Ensure();
  PyObject *result = PyObject_CallFunction(lent->function, "d", seconds);
  if (!result) keep_exception(lent->call);
  Py_XDECREF(result);
  PyGILState_Release(lock);
  if (result) return 0;
  lua_pushliteral(L, "interrupted");
  raise_as(L, BLIMP_INTERRUPTED);
}

static void push_function(lua_State *L, call *self, PyObject *function) {
  lent_function *lent = push_scratch(L, 1, sizeof *lent);
  *lent = (lent_function){self, function};
  if (lua_isnil(L, self->functions)) {
    lua_newtable(L);
    lua_replace(L, self->functions);
  }
  lua_pushvalue(L, -1);
  lua_rawseti(L, self->functions, (lua_Integer)lua_rawlen(L, self->functions) + 1);
  lua_pushcclosure(L, call_python, 1);
}

void forget_callbacks(lua_State *L, const call *self) {
  for (lua_Unsigned i = lua_rawlen(L, self->functions); i > 0; i--) {
    lua_rawgeti(L, self->functions, (lua_Integer)i);
    ((lent_function *)lua_touserdata(L, -1))->call = NULL;
    lua_pop(L, 1);
  }
}

static void *copy_of(const void *source, size_t size) {
  void *copy = blimp_alloc(1, size);
  return copy ? memcpy(copy, source, size) : NULL;
}

/* An object of another state gets a handle of its own here. */
static void push_foreign(lua_State *L, lua_State *other, int reference) {
  static const object_type *const types[] = {&processor_type, &analog_type, &interpolator_type};
  const size_t sizes[] = {0, sizeof(analog_value), sizeof(blimp_interpolator)};
  if (!lua_checkstack(other, 3)) luaL_error(L, "not enough memory");
  for (size_t i = 0; i < sizeof types / sizeof(object_type *); i++) {
    lua_rawgeti(other, LUA_REGISTRYINDEX, reference);
    const object *original = luaL_testudata(other, -1, types[i]->name);
    lua_pop(other, 1);
    if (!original) continue;
    object *handle = new_object(L, types[i]);
    if (original->closed) return;
    fill_object(L, handle,
                sizes[i] ? copy_of(original->resource, sizes[i])
                         : blimp_processor_retain(original->resource));
    return;
  }
  luaL_error(L, "that object cannot be an argument");
}

static void push_reference(lua_State *L, PyObject *pair) {
  lua_State *home = ((state *)PyTuple_GET_ITEM(pair, 0))->L;
  int reference = (int)PyLong_AsLong(PyTuple_GET_ITEM(pair, 1));
  if (!home) luaL_error(L, "blimp has shut down");
  if (home == L)
    lua_rawgeti(L, LUA_REGISTRYINDEX, reference);
  else
    push_foreign(L, home, reference);
}

static void push_integer(lua_State *L, PyObject *value) {
  int overflow;
  long long whole = PyLong_AsLongLongAndOverflow(value, &overflow);
  if (!overflow) {
    lua_pushinteger(L, whole);
    return;
  }
  double nearest = PyLong_AsDouble(value);
  lua_pushnumber(L, PyErr_Occurred() ? overflow * HUGE_VAL : nearest);
  PyErr_Clear();
}

static void push_table(lua_State *L, call *self, PyObject *value) {
  luaL_checkstack(L, 8, NULL);
  bool is_list = PyList_Check(value);
  lua_createtable(L, is_list ? (int)PyList_GET_SIZE(value) : 0, 0);
  for (Py_ssize_t i = 0; is_list && i < PyList_GET_SIZE(value); i++) {
    push_python(L, self, PyList_GET_ITEM(value, i));
    lua_rawseti(L, -2, i + 1);
  }
  PyObject *key, *item;
  for (Py_ssize_t at = 0; !is_list && PyDict_Next(value, &at, &key, &item);) {
    push_python(L, self, key);
    push_python(L, self, item);
    lua_rawset(L, -3);
  }
}

void push_python(lua_State *L, call *self, PyObject *value) {
  if (PyFloat_Check(value)) {
    lua_pushnumber(L, PyFloat_AS_DOUBLE(value));
  } else if (value == Py_None) {
    lua_pushnil(L);
  } else if (PyBool_Check(value)) {
    lua_pushboolean(L, value == Py_True);
  } else if (PyLong_Check(value)) {
    push_integer(L, value);
  } else if (PyBytes_Check(value)) {
    lua_pushlstring(L, PyBytes_AS_STRING(value), (size_t)PyBytes_GET_SIZE(value));
  } else if (PyComplex_Check(value)) {
    push_complex(L, blimp_complex(PyComplex_RealAsDouble(value), PyComplex_ImagAsDouble(value)));
  } else if (PyList_Check(value) || PyDict_Check(value)) {
    push_table(L, self, value);
  } else if (PyTuple_Check(value)) {
    push_reference(L, value);
  } else if (Py_IS_TYPE(value, &samples_type)) {
    object *handle = new_object(L, &buffer_type);
    handle->resource = blimp_buffer_retain(((samples *)value)->buffer);
  } else {
    push_function(L, self, value);
  }
}

static bool is_list(lua_State *L, int index) {
  lua_Unsigned items = 0;
  for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) items++;
  return items == lua_rawlen(L, index);
}

static PyObject *pull_list(lua_State *L, call *self, int index, int depth) {
  PyObject *list = PyList_New((Py_ssize_t)lua_rawlen(L, index));
  for (Py_ssize_t i = 0; list && i < PyList_GET_SIZE(list); i++) {
    lua_rawgeti(L, index, i + 1);
    PyObject *item = pull_python(L, self, -1, depth + 1);
    lua_pop(L, 1);
    if (item)
      PyList_SET_ITEM(list, i, item);
    else
      Py_CLEAR(list);
  }
  return list;
}

static PyObject *pull_dict(lua_State *L, call *self, int index, int depth) {
  PyObject *dict = PyDict_New();
  for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) {
    PyObject *key = dict ? pull_python(L, self, -2, depth + 1) : NULL;
    PyObject *item = key ? pull_python(L, self, -1, depth + 1) : NULL;
    if (!item || PyDict_SetItem(dict, key, item) != 0) Py_CLEAR(dict);
    Py_XDECREF(key);
    Py_XDECREF(item);
  }
  return dict;
}

/* adopt(kind, a reference or None, contents or None). It takes over `contents`. */
static PyObject *adopt(lua_State *L, const call *self, int index, const char *kind,
                       PyObject *contents) {
  if (!contents) return NULL;
  lua_pushvalue(L, index);
  return PyObject_CallFunction(self->adopt, "siN", kind, luaL_ref(L, LUA_REGISTRYINDEX), contents);
}

static PyObject *pull_table(lua_State *L, call *self, int index, int depth) {
  if (depth > MOST_DEPTH || !lua_checkstack(L, 8))
    return PyErr_Format(blimp_exception, "the result nests too deeply");
  if (luaL_getmetafield(L, index, "__name") != LUA_TNIL) { /* only a complex number has one */
    lua_rawgeti(L, index, 1);
    lua_rawgeti(L, index, 2);
    PyObject *number = PyComplex_FromDoubles(lua_tonumber(L, -2), lua_tonumber(L, -1));
    lua_pop(L, 3);
    return number;
  }
  if (!lua_getmetatable(L, index))
    return (is_list(L, index) ? pull_list : pull_dict)(L, self, index, depth);
  lua_pop(L, 1);
  return adopt(L, self, index, "table", pull_dict(L, self, index, depth));
}

/* A buffer belongs to Python alone, so that it is freed as soon as Python is done with it. */
static PyObject *pull_object(lua_State *L, const call *self, int index) {
  const object *buffer = luaL_testudata(L, index, buffer_type.name);
  if (buffer && buffer->resource)
    return PyObject_CallFunction(self->adopt, "siN", "buffer", 0, new_samples(buffer->resource));
  bool named = luaL_getmetafield(L, index, "__name") == LUA_TSTRING;
  const char *kind = named ? lua_tostring(L, -1) : luaL_typename(L, index);
  PyObject *result = adopt(L, self, index, kind, Py_BuildValue(""));
  lua_pop(L, named);
  return result;
}

PyObject *pull_python(lua_State *L, call *self, int index, int depth) {
  index = lua_absindex(L, index);
  switch (lua_type(L, index)) {
  case LUA_TNIL:
    Py_RETURN_NONE;
  case LUA_TBOOLEAN:
    return PyBool_FromLong(lua_toboolean(L, index));
  case LUA_TNUMBER:
    return lua_isinteger(L, index) ? PyLong_FromLongLong(lua_tointeger(L, index))
                                   : PyFloat_FromDouble(lua_tonumber(L, index));
  case LUA_TSTRING:
    return PyUnicode_DecodeFSDefaultAndSize(lua_tostring(L, index),
                                            (Py_ssize_t)lua_rawlen(L, index));
  case LUA_TTABLE:
    return pull_table(L, self, index, depth);
  default:
    return pull_object(L, self, index);
  }
}
