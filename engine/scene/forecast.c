#include "scene/forecast.h"

#include <stdlib.h>
#include <string.h>

#include "core/failure.h"
#include "core/numbers.h"
#include "math/line_fit.h"
#include "scene/scattering.h"

/* Of the reflections' energy, what a response of the default length leaves out; and how far a pure
 * decay must be followed to find where that is. */
static const double LEFT_OUT = 5e-7, FOLLOWED = 1e-8;

static int by_distance(const void *first, const void *second) {
  double a = ((const blimp_early_image *)first)->distance,
         b = ((const blimp_early_image *)second)->distance;
  return (a > b) - (a < b);
}

static blimp_early_list find_early(blimp_arena *arena, const blimp_enclosure *walls, size_t bounces,
                                   const blimp_scene_source *source, blimp_vector listener) {
  blimp_vector offset = blimp_vector_add(source->position, -1, listener);
  blimp_early_image direct = {.offset = offset,
                              .axes = {.front.x = 1, .left.y = 1, .up.z = 1},
                              .facing = blimp_unit_vector(source->directivity.direction),
                              .distance = sqrt(blimp_vector_dot(offset, offset))};
  blimp_early_list list = {.count = 1};
  list.images = walls ? walls->kind->mirror(walls, arena, source, listener, bounces, &list.count)
                      : blimp_arena_copy(arena, &direct, 1, sizeof direct);
  if (arena->failed) return (blimp_early_list){0};
  qsort(list.images, list.count, sizeof *list.images, by_distance);
  return list;
}

/* Metres after which no energy matters; infinite if some never dies. */
static double horizon(const blimp_enclosure *walls, const blimp_bands *bands) {
  double slowest = HUGE_VAL;
  for (size_t b = 0; b < bands->count; b++) {
    double loss =
        fmin(blimp_diffuse_loss(walls, bands, b), walls->kind->slowest_loss(walls, bands, b));
    slowest = fmin(slowest, loss + bands->air.at[b]);
  }
  return 2 * walls->span + (slowest > 0 ? -log(FOLLOWED) / slowest : HUGE_VAL);
}

static void lose_to_air(const blimp_bands *bands, blimp_echogram *echogram) {
  for (size_t b = 0; b < bands->count; b++) {
    double fall = exp(-bands->air.at[b] * echogram->metres), kept = 1;
    for (size_t n = 0; n < echogram->count; n++) {
      echogram->steps[n].at[b] = fmax(echogram->steps[n].at[b] * kept, 0);
      kept = kept < 1e-30 ? 0 : kept * fall;
    }
  }
}

static bool shape_source(blimp_forecast *self, blimp_arena *arena, const blimp_scene_options *scene,
                         const blimp_enclosure *walls, size_t index, blimp_echogram scattered) {
  const blimp_scene_source *source = &scene->sources[index];
  memset(scattered.steps, 0, scattered.count * sizeof *scattered.steps);
  if (!blimp_add_scattered(walls, &self->bands, source, &scattered)) return false;
  for (size_t r = 0; r < scene->receiver_count; r++) {
    blimp_diffuse_shape *shape = &self->shapes[index * scene->receiver_count + r];
    blimp_vector listener = scene->receivers[r].position;
    blimp_early_list first = find_early(arena, walls, 1, source, listener);
    shape->energy = scattered;
    shape->energy.steps =
        blimp_arena_copy(arena, scattered.steps, scattered.count, sizeof *scattered.steps);
    if (arena->failed || first.count < 2 ||
        !walls->kind->add_later(walls, &self->bands, source, listener, scene->bounces,
                                &shape->energy))
      return false;
    shape->onset = first.images[1].distance;
    for (size_t n = 0; (double)(n + 1) * scattered.metres <= shape->onset && n < scattered.count;
         n++)
      shape->energy.steps[n] = (blimp_banded){0};
    lose_to_air(&self->bands, &shape->energy);
  }
  return true;
}

static double last_heard(const blimp_bands *bands, const blimp_echogram *echogram) {
  size_t last = 0;
  for (size_t b = 0; b < bands->count; b++) {
    double total = 0, left = 0;
    for (size_t n = 0; n < echogram->count; n++) total += echogram->steps[n].at[b];
    size_t n = echogram->count;
    while (n > last && (left += echogram->steps[n - 1].at[b]) <= LEFT_OUT * total) n--;
    last = n;
  }
  return (double)last * echogram->metres;
}

static void add_diffuse(blimp_forecast *self, blimp_arena *arena, const blimp_scene_options *scene,
                        const blimp_enclosure *walls) {
  size_t pairs = scene->source_count * scene->receiver_count;
  double limit = BLIMP_MAX_SCENE_SECONDS * scene->c, range = horizon(walls, &self->bands);
  blimp_echogram scattered = {.metres =
                                  (double)blimp_diffuse_hop(scene->rate) / scene->rate * scene->c};
  bool endless = range > 2 * limit;
  if (!endless || scene->seconds > 0) {
    double followed = endless ? scene->seconds * scene->c : range;
    scattered.count = (size_t)(followed / scattered.metres) + 3;
    scattered.steps = blimp_arena_alloc(arena, scattered.count, sizeof *scattered.steps);
    self->shapes = blimp_arena_alloc(arena, pairs, sizeof *self->shapes);
    for (size_t s = 0; s < scene->source_count && !arena->failed; s++)
      if (!shape_source(self, arena, scene, walls, s, scattered)) arena->failed = true;
    for (size_t i = 0; i < pairs && !arena->failed; i++)
      self->metres = fmax(self->metres, last_heard(&self->bands, &self->shapes[i].energy));
  }
  if (scene->seconds == 0 && (endless || self->metres > limit))
    blimp_arena_fail_as(arena, BLIMP_PAST_LIMIT,
                        "this room rings for longer than a scene's limit of %d s: give 'seconds'",
                        BLIMP_MAX_SCENE_SECONDS);
}

static double energy_of(const blimp_bands *bands, const blimp_scene_source *source,
                        const blimp_early_image *image, size_t band) {
  double gain = blimp_image_gain(source, image->offset, image->facing, image->distance);
  double energy = gain * gain * exp(-bands->air.at[band] * image->distance);
  for (size_t w = 0; w < BLIMP_MAX_WALLS; w++)
    for (size_t hit = 0; hit < image->hits[w]; hit++) energy *= bands->mirrored[w].at[band];
  return energy;
}

/* Leaves out the images of walls that mirror nothing. */
static void drop_silent(const blimp_bands *bands, blimp_early_list *list) {
  bool mirrors[BLIMP_MAX_WALLS] = {false};
  for (size_t i = 0; i < BLIMP_MAX_WALLS * bands->count; i++)
    if (bands->mirrored[i % BLIMP_MAX_WALLS].at[i / BLIMP_MAX_WALLS] > 0)
      mirrors[i % BLIMP_MAX_WALLS] = true;
  size_t kept = 0;
  for (size_t i = 0; i < list->count; i++) {
    bool heard = true;
    for (size_t w = 0; w < BLIMP_MAX_WALLS; w++)
      heard = heard && (mirrors[w] || !list->images[i].hits[w]);
    if (heard) list->images[kept++] = list->images[i];
  }
  list->count = kept;
}

blimp_forecast blimp_forecast_create(blimp_arena *arena, const blimp_scene_options *scene,
                                     const blimp_enclosure *walls) {
  size_t pairs = scene->source_count * scene->receiver_count;
  blimp_forecast self = {.bands =
                             blimp_bands_for(scene, walls ? 4 * walls->volume / walls->area : 0,
                                             walls ? walls->span : 0),
                         .early = blimp_arena_alloc(arena, pairs, sizeof *self.early)};
  for (size_t i = 0; i < pairs && !arena->failed; i++) {
    blimp_early_list *list = &self.early[i];
    *list = find_early(arena, walls, scene->bounces, &scene->sources[i / scene->receiver_count],
                       scene->receivers[i % scene->receiver_count].position);
    drop_silent(&self.bands, list);
    if (list->count) self.metres = fmax(self.metres, list->images[list->count - 1].distance);
  }
  if (walls && !arena->failed) add_diffuse(&self, arena, scene, walls);
  return self;
}

/* ISO 3382's T30, in metres, of the first pair's expected energy; 0 if it does not fall so far. */
static double decay_of(const blimp_forecast *self, const blimp_scene_source *source, size_t band) {
  const blimp_echogram *echogram = &self->shapes->energy;
  const blimp_early_list *early = self->early;
  double total = 0;
  blimp_line_fit fit = {0};
  for (size_t i = 0; i < early->count; i++)
    total += energy_of(&self->bands, source, &early->images[i], band);
  for (size_t n = 0; n < echogram->count; n++) total += echogram->steps[n].at[band];
  if (!(echogram->steps[echogram->count - 2].at[band] < 1e-6 * total)) return 0;
  double left = total;
  for (size_t n = 0, i = 0; n < echogram->count; n++) {
    double x = ((double)n + 0.5) * echogram->metres;
    left -= echogram->steps[n].at[band];
    for (; i < early->count && early->images[i].distance < x; i++)
      left -= energy_of(&self->bands, source, &early->images[i], band);
    double db = 10 * log10(left / total);
    if (!(db >= -35)) break;
    if (db <= -5) blimp_line_fit_add(&fit, x, db);
  }
  double slope = fit.count > 2 ? blimp_line_fit_slope(&fit) : 0;
  return slope < 0 ? -60 / slope : 0;
}

void blimp_forecast_report(const blimp_forecast *self, const blimp_scene_options *scene,
                           const blimp_enclosure *walls, blimp_scene_report *report) {
  const blimp_bands *bands = &self->bands;
  for (size_t b = 0; walls && b < bands->count && blimp_band_frequency(b) < scene->rate / 2;
       b += 2) {
    double kept = 0, scattered = 0;
    for (size_t w = 0; w < BLIMP_MAX_WALLS; w++) {
      kept += walls->areas[w] * (bands->mirrored[w].at[b] + bands->scattered[w].at[b]);
      scattered += walls->areas[w] * bands->scattered[w].at[b];
    }
    report->octaves[report->octave_count++] =
        (blimp_scene_octave){.frequency = blimp_band_frequency(b),
                             .t60 = decay_of(self, scene->sources, b) / scene->c,
                             .absorption = 1 - kept / walls->area,
                             .scattering = kept > 0 ? scattered / kept : 0};
  }
}
