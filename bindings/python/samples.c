#include "native.h"

PyObject *new_samples(blimp_buffer *buffer) {
  samples *self = PyObject_New(samples, &samples_type);
  if (!self) return NULL;
  self->buffer = blimp_buffer_retain(buffer);
  self->shape[0] = (Py_ssize_t)buffer->frames;
  self->shape[1] = (Py_ssize_t)buffer->channels;
  self->strides[0] = sizeof(double);
  self->strides[1] =
      buffer->channels > 1 ? buffer->samples[1] - buffer->samples[0] : self->shape[0];
  self->strides[1] *= self->strides[0];
  return &self->base;
}

/* Samples(frames, channels, rate) are silent. */
static PyObject *create(PyTypeObject *type, PyObject *arguments, PyObject *keywords) {
  (void)type, (void)keywords;
  Py_ssize_t frames, channels;
  double rate;
  if (!PyArg_ParseTuple(arguments, "nnd", &frames, &channels, &rate)) return NULL;
  blimp_buffer *buffer = blimp_buffer_create((size_t)channels, (size_t)frames, rate);
  if (!buffer) return PyErr_Format(blimp_exception, "%s", blimp_error());
  PyObject *self = new_samples(buffer);
  blimp_buffer_release(buffer);
  return self;
}

static void release(PyObject *self) {
  blimp_buffer_release(((samples *)self)->buffer);
  PyObject_Free(self);
}

static int show(PyObject *exporter, Py_buffer *view, int flags) {
  samples *self = (samples *)exporter;
  if ((flags & PyBUF_STRIDES) != PyBUF_STRIDES) {
    view->obj = NULL;
    PyErr_SetString(PyExc_BufferError, "the channels lie apart");
    return -1;
  }
  Py_INCREF(exporter);
  *view = (Py_buffer){.buf = self->buffer->samples[0],
                      .obj = exporter,
                      .len = self->shape[0] * self->shape[1] * self->strides[0],
                      .itemsize = sizeof(double),
                      .ndim = 2,
                      .format = "d",
                      .shape = self->shape,
                      .strides = self->strides};
  return 0;
}

static PyObject *rate_of(PyObject *self, void *unused) {
  (void)unused;
  return PyFloat_FromDouble(((samples *)self)->buffer->rate);
}

static PyBufferProcs exporting = {.bf_getbuffer = show};
static PyGetSetDef attributes[] = {{.name = "rate", .get = rate_of}, {0}};

PyTypeObject samples_type = {.ob_base = {.ob_base = {.ob_refcnt = 1}},
                             .tp_name = "blimp._native.Samples",
                             .tp_basicsize = sizeof(samples),
                             .tp_flags = Py_TPFLAGS_DEFAULT,
                             .tp_new = create,
                             .tp_dealloc = release,
                             .tp_as_buffer = &exporting,
                             .tp_getset = attributes};
