#include <stdio.h>

#include "bindings.h"
#include "blep/signals.h"

typedef struct {
  blimp_kernel kernel;
  blimp_arena arena;
} blep;

static const blimp_kernel *self_of(lua_State *L) {
  return &((const blep *)check_object(L, 1, &blep_type, "self")->resource)->kernel;
}

int bind_blep(lua_State *L) {
  size_t order = 5;
  read_options(L, 1, NULL,
               (option[]){{"order", .count = &order, .low = 1, .high = BLIMP_MAX_LAGRANGE}, {0}});
  object *result = new_object(L, &blep_type);
  fill_object(L, result, blimp_alloc(1, sizeof(blep)));
  blep *self = result->resource;
  self->kernel = blimp_kernel_lagrange(&self->arena, order);
  check_engine(L, !self->arena.failed);
  return 1;
}

static double check_x(lua_State *L, int index, const char *what) {
  return check_number(L, index, what, -2e9, 2e9);
}

static size_t check_k(lua_State *L, int index, const blimp_kernel *self) {
  return optional_count(L, index, "k", 0, (double)self->degree, 0);
}

static int kernel(lua_State *L) {
  const blimp_kernel *self = self_of(L);
  lua_pushnumber(L, blimp_kernel_at(self, check_x(L, 2, "x")));
  return 1;
}

static int evaluate(lua_State *L, double (*function)(const blimp_kernel *, double, size_t)) {
  const blimp_kernel *self = self_of(L);
  lua_pushnumber(L, function(self, check_x(L, 2, "x"), check_k(L, 3, self)));
  return 1;
}

static int step(lua_State *L) {
  return evaluate(L, blimp_kernel_step);
}

static int residual(lua_State *L) {
  return evaluate(L, blimp_kernel_residual);
}

static int add(lua_State *L) {
  const blimp_kernel *self = self_of(L);
  const blimp_buffer *buffer = check_buffer(L, 2, "buffer");
  double position = check_x(L, 3, "position") - 1,
         height = check_number(L, 4, "height", -LARGE, LARGE);
  size_t k = check_k(L, 5, self),
         channel = optional_count(L, 6, "channel", 1, (double)buffer->channels, 1);
  blimp_add_residual(self, buffer->samples[channel - 1], buffer->frames, position, height, k);
  return 0;
}

static void release(object *self) {
  blimp_arena_free(&((blep *)self->resource)->arena);
  blimp_free(self->resource);
}

static void describe(const object *self, char *text, size_t size) {
  snprintf(text, size, "Lagrange order %zu", ((const blep *)self->resource)->kernel.degree);
}

static const luaL_Reg methods[] = {
    {"kernel", kernel}, {"step", step}, {"residual", residual}, {"add", add}, {0}};

const object_type blep_type = {
    .name = "blimp.blep", .methods = methods, .release = release, .describe = describe};
