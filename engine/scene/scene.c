#include "scene/scene.h"

#include "convolve/convolver.h"
#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "graph/slot_kind.h"
#include "room/filters.h"
#include "scene/check.h"
#include "scene/early.h"
#include "scene/moving.h"
#include "scene/poses.h"

typedef struct {
  blimp_slot slot;
  blimp_scene_report report;
  blimp_scene_image *images;
  size_t image_count;
} scene_slot;

static blimp_parameter declare(const blimp_processor *processor, size_t index) {
  return blimp_pose_declare(&((const scene_slot *)processor)->report.options, index);
}

static bool retune(blimp_processor *processor);

static const blimp_kind kind = {BLIMP_SLOT_KIND("scene", scene_slot), .declare = declare,
                                .retune = retune};

/* Each source's early and diffuse parts are two jobs, which write to buffers of their own. */
typedef struct {
  const blimp_scene_options *scene;
  const blimp_forecast *forecast;
  blimp_buffer *early, *diffuse; /* source by source */
  size_t outputs;
} rendering;

static bool render_early(const rendering *self, size_t source) {
  const blimp_scene_options *scene = self->scene;
  blimp_arena scratch = {0};
  blimp_early *early = blimp_early_create(&scratch, scene, &self->forecast->bands);
  double *const *channels = self->early->samples + source * self->outputs;
  bool ok = early != NULL;
  for (size_t r = 0; ok && r < scene->receiver_count; r++) {
    const blimp_early_list *list = &self->forecast->early[source * scene->receiver_count + r];
    ok = blimp_early_add(early, &scene->sources[source], &scene->receivers[r], list->images,
                         list->count, channels, self->early->frames);
    channels += blimp_receiver_channels(&scene->receivers[r]);
  }
  blimp_arena_free(&scratch);
  return ok;
}

static bool render_part(void *context, size_t job, size_t worker) {
  (void)worker;
  const rendering *self = context;
  size_t source = job / 2;
  if (job % 2) return !self->early || render_early(self, source);
  blimp_buffer own = *self->diffuse;
  own.samples += source * self->outputs;
  own.channels = self->outputs;
  const blimp_diffuse_shape *shapes = self->forecast->shapes;
  return !shapes || blimp_add_diffuse(self->scene, &self->forecast->bands, source,
                                      shapes + source * self->scene->receiver_count, &own);
}

/* The frames that hold every early image. */
static double early_frames(const blimp_scene_options *scene, const blimp_forecast *forecast) {
  double metres = 0;
  for (size_t i = 0; i < scene->source_count * scene->receiver_count; i++) {
    const blimp_early_list *list = &forecast->early[i];
    const blimp_receiver *receiver = &scene->receivers[i % scene->receiver_count];
    const blimp_hrtf *hrtf = blimp_hrtf_of(receiver);
    double ringing = hrtf ? (double)(hrtf->first + hrtf->taps) / scene->rate * scene->c
                          : 14 * receiver->array.radius;
    metres = fmax(metres, list->images[list->count - 1].distance + ringing);
  }
  return metres / scene->c * scene->rate +
         (double)(blimp_early_ringing(scene) + BLIMP_SINC_WIDTH + 2);
}

static blimp_buffer *render(const blimp_scene_options *scene, const blimp_forecast *forecast,
                            bool with_early) {
  size_t outputs = blimp_scene_outputs(scene);
  double frames = BLIMP_SCENE_LATENCY + ceil(scene->seconds * scene->rate - 1e-6);
  if (frames > BLIMP_MAX_TAPS)
    return blimp_fail_null_as(BLIMP_PAST_LIMIT, "a response of %g s passes the limit of %d samples",
                              scene->seconds, BLIMP_MAX_TAPS);
  size_t paths = scene->source_count * outputs, threads = blimp_thread_count();
  size_t early = (size_t)fmin(early_frames(scene, forecast), frames);
  rendering self = {.scene = scene,
                    .forecast = forecast,
                    .outputs = outputs,
                    .early = with_early ? blimp_buffer_create(paths, early, scene->rate) : NULL,
                    .diffuse = blimp_buffer_create(paths, (size_t)frames, scene->rate)};
  blimp_buffer *sum = self.diffuse;
  bool ok = threads && (self.early || !with_early) && sum &&
            blimp_parallel_for(2 * scene->source_count, threads, render_part, &self) &&
            (!with_early || blimp_buffer_mix(sum, self.early, 1, 0));
  blimp_buffer_release(self.early);
  if (ok && scene->highpass > 0) blimp_highpass(scene->highpass, sum);
  if (!ok) blimp_buffer_release(sum);
  return ok ? sum : NULL;
}

static bool settle_length(blimp_scene_options *scene, const blimp_forecast *forecast) {
  double direct = HUGE_VAL;
  for (size_t i = 0; i < scene->source_count * scene->receiver_count; i++)
    direct = fmin(direct, forecast->early[i].images->distance / scene->c);
  if (scene->seconds > 0)
    return scene->seconds > direct ||
           blimp_fail("'seconds' ends before the direct sound arrives, at %g s", direct);
  double ringing = scene->highpass > 0 ? 3 / scene->highpass : 0;
  scene->seconds =
      fmax(forecast->metres / scene->c, early_frames(scene, forecast) / scene->rate + ringing);
  return true;
}

/* Keeps what `info` and SOFA need. */
static void remember(scene_slot *self, const blimp_forecast *forecast) {
  blimp_arena *arena = &self->slot.base.arena;
  blimp_scene_options *scene = &self->report.options;
  size_t pairs = scene->source_count * scene->receiver_count, count = 0;
  *scene = blimp_scene_copy(arena, scene);
  if (!arena->failed) blimp_poses_create(&self->slot.base, scene);
  for (size_t i = 0; i < pairs; i++) count += forecast->early[i].count;
  self->images = blimp_arena_alloc(arena, count, sizeof *self->images);
  for (size_t i = 0; self->images && i < pairs; i++)
    for (size_t k = 0; k < forecast->early[i].count; k++) {
      const blimp_early_image *image = &forecast->early[i].images[k];
      self->images[self->image_count++] = (blimp_scene_image){.source = i / scene->receiver_count,
                                                              .receiver = i % scene->receiver_count,
                                                              .bounces = image->bounces,
                                                              .offset = image->offset,
                                                              .distance = image->distance};
    }
}

static blimp_processor *convolve(const blimp_scene_options *scene, const blimp_forecast *forecast,
                                 bool with_early) {
  blimp_convolver_options wiring = {.inputs = scene->source_count,
                                    .outputs = blimp_scene_outputs(scene),
                                    .precision = BLIMP_DOUBLE,
                                    .latency = BLIMP_SCENE_LATENCY};
  return blimp_convolver_wrap(render(scene, forecast, with_early), &wiring, kind.name);
}

static bool is_walled(const blimp_scene_options *scene) {
  return blimp_vector_dot(scene->size, scene->size) > 0;
}

/* The same scene, ready to move. */
static blimp_processor *set_moving(blimp_scene_options scene) {
  blimp_arena scratch = {0};
  blimp_enclosure box = blimp_shoebox(scene.size);
  bool walled = is_walled(&scene);
  scene.bounces = blimp_min(scene.bounces, BLIMP_MOVING_BOUNCES);
  blimp_forecast forecast = blimp_forecast_create(&scratch, &scene, walled ? &box : NULL);
  blimp_processor *diffuse = walled && !scratch.failed ? convolve(&scene, &forecast, false) : NULL;
  blimp_processor *moving = scratch.failed || (walled && !diffuse)
                                ? NULL
                                : blimp_moving_scene_create(&scene, &forecast, diffuse);
  blimp_arena_free(&scratch);
  return moving;
}

/* At the first change, what moves takes the place of what stood still. It has the same parameters.
 */
static bool retune(blimp_processor *processor) {
  scene_slot *self = (scene_slot *)processor;
  if (!blimp_poses_check(processor, &self->report.options)) return false;
  if (!self->report.moved && !blimp_slot_replace(processor, set_moving(self->report.options)))
    return false;
  self->report.moved = true;
  blimp_processor *moving = self->slot.content.processor;
  blimp_change *changes = blimp_alloc(processor->parameter_count, sizeof *changes);
  size_t count = 0;
  for (size_t i = 0; changes && i < processor->parameter_count; i++) {
    const blimp_setting *wanted = &processor->settings[i], *present = &moving->settings[i];
    if (wanted->signal != present->signal || (!wanted->signal && wanted->value != present->value))
      changes[count++] = (blimp_change){.index = i, .setting = *wanted};
  }
  bool ok = changes && blimp_parameters_set(moving, changes, count);
  blimp_free(changes);
  return ok;
}

static blimp_processor *build(blimp_scene_report *report, const blimp_forecast *forecast) {
  blimp_scene_options *scene = &report->options;
  if (!settle_length(scene, forecast)) return NULL;
  scene_slot *self = blimp_slot_create(&kind, convolve(scene, forecast, true));
  if (!self) return NULL;
  if (scene->receiver_count == 1 && scene->receivers->kind == BLIMP_AMBISONIC)
    self->slot.base.gives = BLIMP_AMBIX;
  self->report = *report;
  remember(self, forecast);
  return blimp_processor_finish(&self->slot.base);
}

blimp_processor *blimp_scene_create(const blimp_scene_options *options) {
  blimp_enclosure box = blimp_shoebox(options->size);
  const blimp_enclosure *walls = is_walled(options) ? &box : NULL;
  if (!blimp_scene_check(options, walls)) return NULL;
  blimp_arena scratch = {0};
  blimp_forecast forecast = blimp_forecast_create(&scratch, options, walls);
  blimp_scene_report report = {.options = *options};
  if (!scratch.failed) blimp_forecast_report(&forecast, options, walls, &report);
  blimp_processor *scene = scratch.failed ? NULL : build(&report, &forecast);
  blimp_arena_free(&scratch);
  return scene;
}

const blimp_scene_report *blimp_scene_report_of(const blimp_processor *processor) {
  return processor->kind == &kind ? &((const scene_slot *)processor)->report : NULL;
}

const blimp_scene_image *blimp_scene_images(const blimp_processor *scene, size_t *count) {
  const scene_slot *self = scene->kind == &kind ? (const scene_slot *)scene : NULL;
  *count = self ? self->image_count : 0;
  return self ? self->images : NULL;
}
