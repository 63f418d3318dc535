#include "acoustics/mode_grid.h"

#include <stdatomic.h>
#include <string.h>

#include "acoustics/sphere.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "math/special.h"

enum { STENCIL = 4, STRIP = 3 * BLIMP_VECTOR_STEP /* taps */, MOST_IN_PASSING = 24 /* nodes */ };

/* Radians by which the top of the band turns from one node to the next. */
static const double NODE_TURN = 0.14;

/* Of the incident wave: a mode that stays below this in a strip is left out of it. */
static const double NEGLIGIBLE = 1e-7;

/* A sphere so large that its whole grid would pass this gets a coarser one. */
static const double MOST_BYTES = 1e9;

typedef struct {
  size_t order;
  float *modes;     /* [order + 1][length], each times 2n + 1 */
  size_t *sounding; /* how many modes each strip needs; the higher ones die sooner */
} node;

/* Node i is at a nearness of 1 - exp(-i step): closer together where the series converges slowly.
 */
struct blimp_mode_grid {
  blimp_arena *arena;
  blimp_sphere_sampler *sampler;
  size_t order, most_order, length, count;
  double shift, step;
  _Atomic(const node *) *nodes; /* NULL until filled in */
};

static double place_of(const blimp_mode_grid *self, double nearness) {
  return -log1p(-fmin(nearness, BLIMP_MOST_GRID_NEARNESS)) / self->step;
}

static size_t order_at(const blimp_mode_grid *self, size_t index) {
  size_t order = self->order;
  if (order == BLIMP_AUTOMATIC_ORDER)
    blimp_modes_needed(&self->sampler->sphere, -expm1(-(double)index * self->step),
                       self->sampler->rate, &order);
  return blimp_min(order, self->most_order);
}

blimp_mode_grid *blimp_mode_grid_create(blimp_arena *arena, blimp_sphere_sampler *sampler,
                                        size_t order, double shift) {
  blimp_mode_grid *self = blimp_arena_alloc(arena, 1, sizeof *self);
  if (!self) return NULL;
  *self = (blimp_mode_grid){.arena = arena,
                            .sampler = sampler,
                            .order = order,
                            .most_order = BLIMP_MAX_SPHERE_ORDER,
                            .shift = shift,
                            .length = blimp_round_up(sampler->length, BLIMP_VECTOR_STEP)};
  /* Nearness turns the top of the band by about k R / 2 radians. */
  double turn = BLIMP_PI * BLIMP_BAND * sampler->rate * sampler->sphere.radius / sampler->sphere.c;
  double node_bytes = (double)((order_at(self, 0) + 1) * self->length * sizeof(float));
  double span = -log1p(-BLIMP_MOST_GRID_NEARNESS);
  self->step = fmax(NODE_TURN / fmax(turn, 4), span * node_bytes / MOST_BYTES);
  self->count = (size_t)(span / self->step) + STENCIL;
  self->most_order = order_at(self, self->count - 1);
  self->nodes = blimp_arena_alloc(arena, self->count, sizeof *self->nodes);
  return arena->failed ? NULL : self;
}

size_t blimp_mode_grid_length(const blimp_mode_grid *self) {
  return self->length;
}

static bool fill_node(blimp_mode_grid *self, size_t index) {
  if (atomic_load(&self->nodes[index])) return true;
  size_t order = order_at(self, index);
  blimp_arena own = {0};
  node *made = blimp_arena_alloc(&own, 1, sizeof *made);
  float *modes = blimp_arena_alloc(&own, (order + 1) * self->length, sizeof *modes);
  size_t *sounding = blimp_arena_alloc(&own, self->length / STRIP + 1, sizeof *sounding);
  double *taps = sounding ? blimp_alloc(self->length, sizeof *taps) : NULL;
  bool ok = taps && blimp_keep_going() &&
            blimp_sphere_sampler_load(self->sampler, -expm1(-(double)index * self->step), order);
  for (size_t n = 0; ok && n <= order; n++) {
    blimp_sphere_sampler_render(self->sampler, &(double){2 * (double)n + 1}, n, 1, self->shift,
                                taps);
    for (size_t i = 0; i < self->length; i++) {
      modes[n * self->length + i] = (float)taps[i];
      if (fabs(taps[i]) > NEGLIGIBLE) sounding[i / STRIP] = n + 1;
    }
  }
  blimp_free(taps);
  if (!ok) {
    blimp_arena_free(&own);
    return false;
  }
  *made = (node){.order = order, .modes = modes, .sounding = sounding};
  blimp_arena_merge(self->arena, &own);
  atomic_store(&self->nodes[index], made);
  return true;
}

/* The first of the nodes from which a place is interpolated. */
static size_t stencil_at(double place) {
  return place < 1 ? 0 : (size_t)place - 1;
}

bool blimp_mode_grid_cover(blimp_mode_grid *self, double from, double to, bool in_passing) {
  size_t first = stencil_at(place_of(self, fmin(from, to))),
         last = stencil_at(place_of(self, fmax(from, to)));
  bool only_ends = in_passing && last - first > MOST_IN_PASSING;
  for (size_t index = first; index < last + STENCIL; index++) {
    bool between = index >= first + STENCIL && index < last;
    if (!(only_ends && between) && !fill_node(self, index)) return false;
  }
  return true;
}

blimp_grid_workspace blimp_grid_workspace_create(blimp_arena *arena, const blimp_mode_grid *grid,
                                                 size_t mics) {
  size_t weights = (grid->most_order + 1) * mics;
  return (blimp_grid_workspace){
      .simd = blimp_simd(),
      .taps = {.first = blimp_arena_alloc(arena, mics * grid->length, sizeof(float)),
               .stride = grid->length,
               .count = mics},
      .cosines = blimp_arena_alloc(arena, mics, sizeof(double)),
      .legendre = blimp_arena_alloc(arena, weights, sizeof(float)),
      .weights = blimp_arena_alloc(arena, weights, sizeof(float))};
}

typedef struct {
  size_t count;
  const node *nodes[STENCIL];
  double weights[STENCIL];
} mixture;

/* Linear, between the nearest nodes that have been filled in on either side. */
static mixture bridge(const blimp_mode_grid *self, double place) {
  size_t below = (size_t)place, above = below + 1;
  while (below > 0 && !atomic_load(&self->nodes[below])) below--;
  while (above + 1 < self->count && !atomic_load(&self->nodes[above])) above++;
  const node *low = atomic_load(&self->nodes[below]), *high = atomic_load(&self->nodes[above]);
  if (!low && !high) return (mixture){0};
  if (!low || !high) return (mixture){.count = 1, .nodes = {low ? low : high}, .weights = {1}};
  double share = (place - (double)below) / (double)(above - below);
  return (mixture){.count = 2, .nodes = {low, high}, .weights = {1 - share, share}};
}

static mixture mixture_at(const blimp_mode_grid *self, double place) {
  size_t first = stencil_at(place);
  mixture mix = {.count = place == 0 ? 1 : STENCIL}; /* a plane wave is the first node itself */
  blimp_cubic_weights(place - (double)first - 1, mix.weights);
  for (size_t i = 0; i < mix.count; i++) {
    mix.nodes[i] = atomic_load(&self->nodes[first + i]);
    if (!mix.nodes[i]) return bridge(self, place);
  }
  return mix;
}

/* Bonnet's recurrence. */
static void find_legendre(blimp_grid_workspace *space, size_t order) {
  size_t mics = space->taps.count;
  for (size_t m = 0; m < mics; m++) {
    double older = 0, present = 1;
    for (size_t n = 0; n <= order; n++) {
      double share = (double)n / (double)(n + 1),
             next = (1 + share) * space->cosines[m] * present - share * older;
      space->legendre[n * mics + m] = (float)present;
      older = present;
      present = next;
    }
  }
}

void blimp_mode_grid_render(const blimp_mode_grid *self, double nearness,
                            blimp_grid_workspace *space) {
  mixture mix = mixture_at(self, place_of(self, nearness));
  size_t mics = space->taps.count, order = 0;
  for (size_t i = 0; i < mix.count; i++) order = blimp_max(order, mix.nodes[i]->order);
  find_legendre(space, order);
  memset(space->taps.first, 0, mics * self->length * sizeof(float));
  for (size_t i = 0; i < mix.count; i++) {
    const node *from = mix.nodes[i];
    float weight = (float)mix.weights[i];
    for (size_t k = 0; k < (from->order + 1) * mics; k++)
      space->weights[k] = weight * space->legendre[k];
    for (size_t tap = 0; tap < self->length; tap += STRIP) {
      blimp_rows sums = {.first = space->taps.first + tap, .stride = self->length, .count = mics};
      blimp_rows modes = {
          .first = from->modes + tap, .stride = self->length, .count = from->sounding[tap / STRIP]};
      space->simd->combine(sums, space->weights, modes, blimp_min(STRIP, self->length - tap));
    }
  }
}
