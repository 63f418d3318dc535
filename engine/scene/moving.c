#include "scene/moving.h"

#include <string.h>

#include "convolve/convolver.h"
#include "core/numbers.h"
#include "core/tracks.h"
#include "room/filters.h"
#include "scene/early.h"
#include "scene/path.h"
#include "scene/poses.h"

enum { HOP = BLIMP_PATH_HOP, POSE = BLIMP_POSE_PARAMETERS };

/* A source nearer to a sphere's centre than its radius over this sounds as it would there. */
static const double MOST_NEARNESS = 0.5;

typedef struct {
  size_t source;
  blimp_vector shift;
  blimp_frame axes;
} image;

typedef struct {
  blimp_processor base;
  blimp_scene_options scene;
  blimp_processor *walls;   /* from the sources, a channel for each image */
  blimp_processor *diffuse; /* or NULL */
  image *images;
  const blimp_mode_grid **grids; /* of each receiver */
  double *air;
} moving_scene;

typedef struct {
  blimp_runner base;
  blimp_runner *walls, *diffuse;
  double **mirrored, **poses; /* a block of each image's sound, and of each parameter */
  blimp_line **sounds;
  blimp_trail *trails;
  blimp_ear *ears;
  blimp_path_of_sound *paths; /* ear by ear */
  size_t ear_count;
  bool begun;
} moving_runner;

static void add_ears(moving_runner *self, const moving_scene *design) {
  for (size_t r = 0, first = 0; r < design->scene.receiver_count; r++) {
    const blimp_receiver *receiver = &design->scene.receivers[r];
    size_t channels = blimp_receiver_channels(receiver);
    bool spread = receiver->kind == BLIMP_ARRAY && !design->grids[r];
    for (size_t mic = 0; mic < (spread ? channels : 1); mic++) {
      blimp_ear *ear = &self->ears[self->ear_count++];
      *ear = (blimp_ear){.receiver = *receiver,
                         .index = r,
                         .trail = &self->trails[design->base.inputs + r],
                         .mic = spread ? mic : SIZE_MAX,
                         .first = first + mic,
                         .count = spread ? 1 : channels,
                         .grid = design->grids[r]};
      ear->receiver.position = (blimp_vector){0};
      if (ear->grid)
        ear->space = blimp_grid_workspace_create(&self->base.arena, ear->grid, channels);
      if (blimp_hrtf_of(receiver))
        ear->designer = blimp_hrtf_designer_create(&self->base.arena, receiver->hrtf);
    }
    first += channels;
  }
}

/* The longest way that sound can have to go. */
static double longest_way(const blimp_scene_options *scene) {
  double diagonal = sqrt(blimp_vector_dot(scene->size, scene->size));
  return diagonal > 0 ? (1 + BLIMP_MOVING_BOUNCES) * diagonal
                      : 2 * sqrt(3) * BLIMP_FREE_FIELD_REACH;
}

static size_t hrtf_delay(const blimp_receiver *receiver) {
  return blimp_hrtf_of(receiver) ? receiver->hrtf->first : 0;
}

static void start(blimp_runner *runner) {
  moving_runner *self = (moving_runner *)runner;
  const moving_scene *design = (const moving_scene *)runner->processor;
  blimp_arena *arena = &runner->arena;
  size_t images = design->walls->outputs, block = runner->plan.block;
  size_t reach = (size_t)(longest_way(&design->scene) / design->scene.c * design->scene.rate) + 1;
  for (size_t r = 0; r < design->scene.receiver_count; r++)
    reach += hrtf_delay(&design->scene.receivers[r]);
  size_t size = blimp_power_of_two(2 * (reach + HOP));
  size_t rows = design->base.parameter_count / POSE;
  blimp_tracks_start(runner);
  self->walls = blimp_runner_start_in(arena, design->walls, runner->plan);
  if (design->diffuse) self->diffuse = blimp_runner_start_in(arena, design->diffuse, runner->plan);
  self->mirrored = blimp_arena_channels(arena, images, block);
  self->poses = blimp_arena_channels(arena, design->base.parameter_count, block);
  self->sounds = blimp_arena_alloc(arena, images, sizeof(blimp_line *));
  self->trails = blimp_arena_alloc(arena, rows, sizeof *self->trails);
  self->ears = blimp_arena_alloc(arena, design->base.outputs, sizeof *self->ears);
  if (arena->failed) return;
  for (size_t i = 0; i < images; i++)
    self->sounds[i] = blimp_line_create(arena, 1, size / 2 + 2 * BLIMP_SINC_WIDTH, BLIMP_SINC_WIDTH,
                                        runner->plan);
  for (size_t row = 0; row < rows; row++) {
    size_t kept = row < design->base.inputs ? size : 2 * HOP; /* a receiver's, for the latency */
    self->trails[row] = (blimp_trail){.ring = blimp_arena_alloc(arena, kept, sizeof(blimp_vector)),
                                      .mask = kept - 1,
                                      .first = runner->plan.start};
  }
  add_ears(self, design);
  self->paths = blimp_arena_alloc(arena, self->ear_count * images, sizeof *self->paths);
  for (size_t p = 0; !arena->failed && p < self->ear_count * images; p++) {
    const image *from = &design->images[p % images];
    self->paths[p] = (blimp_path_of_sound){.scene = &design->scene,
                                           .air = design->air,
                                           .reader = blimp_gliding_reader_create(),
                                           .ear = &self->ears[p / images],
                                           .trail = &self->trails[from->source],
                                           .sound = self->sounds[p % images],
                                           .shift = from->shift,
                                           .axes = from->axes};
    blimp_path_prepare(&self->paths[p], arena);
  }
}

static blimp_vector position_in(double *const *pose, size_t n) {
  return (blimp_vector){pose[BLIMP_POSE_X][n], pose[BLIMP_POSE_Y][n], pose[BLIMP_POSE_Z][n]};
}

static blimp_bearing direction_in(double *const *pose, size_t n) {
  return (blimp_bearing){pose[BLIMP_POSE_AZIMUTH][n], pose[BLIMP_POSE_ELEVATION][n]};
}

/* Whatever is told to go faster than the top speed lags. */
static void extend_trail(blimp_trail *trail, double *const *pose, size_t first, size_t frames,
                         int64_t time, double stride) {
  for (size_t n = first; n < first + frames; n++, time++) {
    blimp_vector wanted = position_in(pose, n),
                 before = trail->ring[(size_t)(time - 1) & trail->mask];
    blimp_vector step = blimp_vector_add(wanted, -1, before);
    double squared = blimp_vector_dot(step, step);
    if (time > trail->first && squared > stride * stride)
      wanted = blimp_vector_add(before, stride / sqrt(squared), step);
    trail->ring[(size_t)time & trail->mask] = wanted;
    trail->last = time;
  }
}

static void turn_ear(blimp_ear *ear, double *const *pose, size_t n) {
  blimp_bearing front = {pose[BLIMP_POSE_YAW][n], pose[BLIMP_POSE_PITCH][n]};
  ear->receiver.frame = blimp_frame_facing(front, pose[BLIMP_POSE_ROLL][n]);
  ear->receiver.directivity.direction = direction_in(pose, n);
  ear->from = ear->to;
  if (ear->mic != SIZE_MAX) ear->to = blimp_receiver_place(&ear->receiver, ear->mic);
}

static void run_ear(moving_runner *self, size_t index, double *const *out, size_t first,
                    size_t frames, int64_t time) {
  const moving_scene *design = (const moving_scene *)self->base.processor;
  blimp_ear *ear = &self->ears[index];
  double *const *pose = self->poses + (design->base.inputs + ear->index) * POSE;
  size_t phase = (size_t)time % HOP, images = design->walls->outputs;
  size_t knots = self->begun ? phase == 0 : 2;
  for (size_t k = 0; k < knots; k++) turn_ear(ear, pose, first);
  for (size_t i = 0; i < images; i++) {
    blimp_path_of_sound *path = &self->paths[index * images + i];
    size_t source = design->images[i].source;
    if (!self->begun) blimp_path_begin(path, time);
    for (size_t k = 0; k < knots; k++)
      blimp_path_knot(path, design->scene.sources[source].directivity.share,
                      blimp_unit_vector(direction_in(self->poses + source * POSE, first)));
    blimp_path_run(path, time, phase, frames, out, first);
  }
}

static void run(blimp_runner *runner, const double *const *in, double *const *out, size_t frames) {
  moving_runner *self = (moving_runner *)runner;
  const moving_scene *design = (const moving_scene *)runner->processor;
  blimp_tracks_advance(runner->tracks, frames);
  for (size_t i = 0; i < design->base.parameter_count; i++)
    blimp_track_fill(runner->tracks, i, self->poses[i], frames);
  if (self->diffuse) blimp_runner_run(self->diffuse, in, out, frames);
  for (size_t c = 0; !self->diffuse && c < design->base.outputs; c++)
    memset(out[c], 0, frames * sizeof(double));
  blimp_runner_run(self->walls, in, self->mirrored, frames);
  int64_t time = 0;
  for (size_t i = 0; i < design->walls->outputs; i++)
    time = blimp_line_push(self->sounds[i], blimp_as_input(self->mirrored + i), frames);
  double stride = 0.5 * design->scene.c / design->scene.rate;
  for (size_t done = 0, span; done < frames; done += span, time += (int64_t)span) {
    span = blimp_min(frames - done, HOP - (size_t)time % HOP);
    for (size_t row = 0; row < design->base.parameter_count / POSE; row++)
      extend_trail(&self->trails[row], self->poses + row * POSE, done, span, time, stride);
    for (size_t e = 0; e < self->ear_count; e++) run_ear(self, e, out, done, span, time);
    self->begun = true;
  }
}

static size_t tail(const blimp_processor *processor) {
  const moving_scene *self = (const moving_scene *)processor;
  const blimp_scene_options *scene = &self->scene;
  double metres = self->diffuse ? longest_way(scene) : blimp_poses_farthest(processor, scene);
  size_t taps = BLIMP_SINC_WIDTH;
  for (size_t r = 0; r < scene->receiver_count; r++)
    taps = blimp_max(taps, blimp_path_length(&scene->receivers[r], self->grids[r]) +
                               hrtf_delay(&scene->receivers[r]));
  size_t early = (size_t)(metres / scene->c * scene->rate) + blimp_processor_tail(self->walls) +
                 taps + BLIMP_AIR_TAPS + BLIMP_SINC_WIDTH;
  return blimp_max(early, self->diffuse ? blimp_processor_tail(self->diffuse) : 0);
}

/* Of an impulse at time zero. */
static bool response(const blimp_processor *processor, const blimp_query *query,
                     double complex *result) {
  blimp_buffer *heard =
      blimp_processor_impulse((blimp_processor *)processor, tail(processor) + 1, query->input);
  for (size_t k = 0; heard && k < query->count; k++)
    result[k] = blimp_dtft(heard->samples[query->output], heard->frames,
                           query->frequencies[k] / processor->rate, (double)processor->latency);
  blimp_buffer_release(heard);
  return heard != NULL;
}

static blimp_parameter declare(const blimp_processor *processor, size_t index) {
  return blimp_pose_declare(&((const moving_scene *)processor)->scene, index);
}

static const blimp_kind kind = {.name = "scene",
                                .size = sizeof(moving_scene),
                                .runner_size = sizeof(moving_runner),
                                .start = start,
                                .run = run,
                                .tail = tail,
                                .response = response,
                                .declare = declare};

static void design_air(moving_scene *self, blimp_early *early) {
  self->air =
      blimp_arena_alloc(&self->base.arena, BLIMP_AIR_FILTERS * BLIMP_AIR_TAPS, sizeof(double));
  for (size_t i = 0; self->air && i < BLIMP_AIR_FILTERS; i++)
    blimp_early_filter(early, &(blimp_early_image){.distance = blimp_air_filter_distance(i)},
                       self->air + i * BLIMP_AIR_TAPS, BLIMP_AIR_TAPS);
}

/* A source's images are the same for every receiver, so the first one's stand for all. */
static void design_walls(moving_scene *self, blimp_arena *scratch, const blimp_forecast *forecast,
                         blimp_early *early) {
  const blimp_scene_options *scene = &self->scene;
  size_t each = forecast->early->count, count = each * scene->source_count;
  size_t frames = blimp_early_ringing(scene) +
                  (scene->highpass > 0 ? (size_t)(3 * scene->rate / scene->highpass) : 0);
  self->images = blimp_arena_alloc(&self->base.arena, count, sizeof *self->images);
  blimp_route *routes = blimp_arena_alloc(scratch, count, sizeof *routes);
  blimp_buffer *filters =
      routes && self->images ? blimp_buffer_create(count, frames, scene->rate) : NULL;
  for (size_t i = 0; filters && i < count; i++) {
    size_t source = i / each;
    blimp_early_image found = forecast->early[source * scene->receiver_count].images[i % each];
    blimp_vector at = scene->sources[source].position;
    blimp_vector shift = blimp_vector_add(scene->receivers->position, 1, found.offset);
    shift =
        blimp_vector_add(blimp_vector_add(shift, -at.x, found.axes.front), -at.y, found.axes.left);
    self->images[i] = (image){source, blimp_vector_add(shift, -at.z, found.axes.up), found.axes};
    routes[i] = (blimp_route){source, i};
    found.distance = 0;
    blimp_early_filter(early, &found, filters->samples[i], frames);
  }
  if (filters && scene->highpass > 0) blimp_highpass(scene->highpass, filters);
  blimp_convolver_options wiring = {
      .inputs = scene->source_count, .outputs = count, .routes = routes, .precision = BLIMP_DOUBLE};
  self->walls =
      blimp_processor_adopt(&self->base.arena, blimp_convolver_wrap(filters, &wiring, kind.name));
}

static void design_grids(moving_scene *self) {
  blimp_arena *arena = &self->base.arena;
  self->grids = blimp_arena_alloc(arena, self->scene.receiver_count, sizeof(blimp_mode_grid *));
  for (size_t r = 0; r < self->scene.receiver_count && !arena->failed; r++) {
    if (!blimp_is_rigid(&self->scene.receivers[r])) continue;
    blimp_sphere sphere = blimp_sphere_of(&self->scene.receivers[r], self->scene.c);
    blimp_sphere_sampler *sampler =
        blimp_sphere_sampler_create(arena, &sphere, self->scene.rate, BLIMP_SINC_WIDTH);
    blimp_mode_grid *grid =
        sampler ? blimp_mode_grid_create(arena, sampler, BLIMP_AUTOMATIC_ORDER, 0) : NULL;
    if (!grid || !blimp_mode_grid_cover(grid, 0, MOST_NEARNESS, false)) arena->failed = true;
    self->grids[r] = grid;
  }
}

blimp_processor *blimp_moving_scene_create(const blimp_scene_options *scene,
                                           const blimp_forecast *forecast,
                                           blimp_processor *diffuse) {
  moving_scene *self =
      blimp_processor_create(&kind, scene->source_count, blimp_scene_outputs(scene), scene->rate);
  if (!self) {
    blimp_processor_release(diffuse);
    return NULL;
  }
  blimp_arena scratch = {0}, *arena = &self->base.arena;
  if (diffuse) self->diffuse = blimp_processor_adopt(arena, diffuse);
  self->base.latency = BLIMP_SCENE_LATENCY;
  self->scene = blimp_scene_copy(arena, scene);
  blimp_early *early = blimp_early_create(&scratch, scene, &forecast->bands);
  if (!early) arena->failed = true;
  if (!arena->failed) design_walls(self, &scratch, forecast, early);
  if (!arena->failed && scene->air.absorbs) design_air(self, early);
  if (!arena->failed) design_grids(self);
  if (!arena->failed) blimp_poses_create(&self->base, &self->scene);
  blimp_arena_free(&scratch);
  return blimp_processor_finish(&self->base);
}
