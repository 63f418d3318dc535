/* What a scene's responses are to hold, worked out before any sample is. */
#ifndef BLIMP_SCENE_FORECAST_H
#define BLIMP_SCENE_FORECAST_H

#include "scene/diffuse.h"

typedef struct {
  blimp_early_image *images; /* the nearest first */
  size_t count;
} blimp_early_list;

typedef struct {
  blimp_bands bands;
  /* For each source in turn, those of each receiver. The free field has no shapes. */
  blimp_early_list *early;
  blimp_diffuse_shape *shapes;
  double metres; /* that sound has gone when the last of it has fallen by 60 dB */
} blimp_forecast;

/* `walls` is NULL for the free field. It lives in the arena, where failure shows. */
blimp_forecast blimp_forecast_create(blimp_arena *arena, const blimp_scene_options *scene,
                                     const blimp_enclosure *walls);

/* Fills in the report's octaves. */
void blimp_forecast_report(const blimp_forecast *self, const blimp_scene_options *scene,
                           const blimp_enclosure *walls, blimp_scene_report *report);

#endif
