#include "acoustics/mode_grid.h"
#include "acoustics/sphere.h"
#include "binaural/hrtf.h"
#include "math/kernel.h"

typedef struct {
  blimp_hrtf base;
  const blimp_mode_grid *grid;
  blimp_vector ears[BLIMP_EARS];
} spherical_head;

static void *create_workspace(const blimp_hrtf *hrtf, blimp_arena *arena) {
  blimp_grid_workspace space =
      blimp_grid_workspace_create(arena, ((const spherical_head *)hrtf)->grid, BLIMP_EARS);
  return blimp_arena_copy(arena, &space, 1, sizeof space);
}

static void design(const blimp_hrtf *hrtf, void *workspace, blimp_vector direction, double *taps) {
  const spherical_head *self = (const spherical_head *)hrtf;
  blimp_grid_workspace *space = workspace;
  for (size_t ear = 0; ear < BLIMP_EARS; ear++)
    space->cosines[ear] = blimp_vector_dot(direction, self->ears[ear]);
  blimp_mode_grid_render(self->grid, 0, space);
  for (size_t i = 0; i < BLIMP_EARS * hrtf->taps; i++) taps[i] = space->taps.first[i];
}

blimp_hrtf *blimp_hrtf_from_sphere(double rate) {
  static const blimp_hrtf_kind kind = {
      .size = sizeof(spherical_head), .create_workspace = create_workspace, .design = design};
  spherical_head *self = blimp_hrtf_create(&kind, rate);
  if (!self) return NULL;
  blimp_arena *arena = &self->base.arena;
  const blimp_array *head = blimp_array_preset("head");
  for (size_t ear = 0; ear < BLIMP_EARS; ear++)
    self->ears[ear] = blimp_unit_vector(head->mics[ear]);
  blimp_sphere sphere = {.radius = head->radius, .c = BLIMP_SOUND_SPEED, .surface = BLIMP_RIGID};
  blimp_sphere_sampler *sampler =
      blimp_sphere_sampler_create(arena, &sphere, rate, BLIMP_SINC_WIDTH);
  blimp_mode_grid *grid =
      sampler ? blimp_mode_grid_create(arena, sampler, BLIMP_AUTOMATIC_ORDER, 0) : NULL;
  if (grid && blimp_mode_grid_cover(grid, 0, 0, false)) {
    self->grid = grid;
    self->base.frames = self->base.taps = blimp_mode_grid_length(grid);
    self->base.latency = BLIMP_SINC_WIDTH / 2;
  } else {
    arena->failed = true;
  }
  return blimp_hrtf_finish(&self->base);
}
