#include "core/error.h"
#include "core/numbers.h"
#include "core/threads.h"
#include "room/room.h"
#include "scene/scene.h"
#include "sofa/file.h"
#include "sofa/sofa.h"

/* What a file says for a plane wave, which SOFA has no word for. */
static const double PLANE_WAVE_DISTANCE = 100;

static blimp_vector *receiver_positions(blimp_arena *arena, const blimp_bearing *mics,
                                        size_t mic_count, size_t outputs, double radius) {
  blimp_vector *positions = blimp_arena_alloc(arena, outputs, sizeof *positions);
  for (size_t r = 0; positions && r < blimp_min(mic_count, outputs); r++)
    positions[r] = blimp_vector_scale(blimp_unit_vector(mics[r]), radius);
  return positions;
}

static void put_listener(blimp_sofa_file *file, const char *shape, const blimp_vector *positions,
                         const blimp_frame *frame, const blimp_vector *receivers) {
  blimp_sofa_variable(file, "ListenerPosition", shape, "cartesian", &positions->x);
  blimp_sofa_variable(file, "ListenerView", "IC", "cartesian", &frame->front.x);
  blimp_sofa_variable(file, "ListenerUp", "IC", NULL, &frame->up.x);
  blimp_sofa_variable(file, "ReceiverPosition", "RCI", "cartesian", &receivers->x);
}

static void put_corners(blimp_sofa_file *file, blimp_vector size) {
  blimp_sofa_variable(file, "RoomCornerA", "IC", NULL, (double[3]){0});
  blimp_sofa_variable(file, "RoomCornerB", "IC", NULL, &size.x);
  blimp_sofa_variable(file, "RoomCorners", "II", "cartesian", &(double){0});
}

static bool write_room(blimp_arena *scratch, const char *path, blimp_processor *processor,
                       const blimp_room_options *room) {
  blimp_buffer *responses = blimp_buffer_adopt(
      scratch, blimp_processor_impulse(processor, blimp_processor_tail(processor) + 1, 0));
  const blimp_vector *receivers = receiver_positions(scratch, room->mics, room->mic_count,
                                                     processor->outputs, room->sphere.radius);
  blimp_sofa_file file;
  if (scratch->failed ||
      !blimp_sofa_begin(&file, path, "SingleRoomSRIR", processor, 1, responses->frames))
    return false;
  blimp_sofa_attribute(&file, "RoomType", "shoebox");
  blimp_sofa_attribute(&file, "Title",
                       room->ambisonic ? "A shoebox room in AmbiX (ACN, SN3D)" : "A shoebox room");
  blimp_frame source = blimp_frame_facing(room->direction, 0);
  put_listener(&file, "MC", &room->position, &room->frame, receivers);
  blimp_sofa_variable(&file, "SourcePosition", "MC", "cartesian", &room->source.x);
  blimp_sofa_variable(&file, "SourceView", "IC", "cartesian", &source.front.x);
  blimp_sofa_variable(&file, "SourceUp", "IC", NULL, &source.up.x);
  put_corners(&file, room->size);
  blimp_sofa_measurement(&file, 0, responses);
  return blimp_sofa_end(&file, true);
}

static blimp_vector *scene_receivers(blimp_arena *arena, const blimp_scene_options *scene,
                                     size_t outputs) {
  const blimp_receiver *first = scene->receivers;
  blimp_vector *places = blimp_arena_alloc(arena, outputs, sizeof *places), *place = places;
  for (const blimp_receiver *receiver = first; places && receiver < first + scene->receiver_count;
       receiver++)
    for (size_t c = 0; c < blimp_receiver_channels(receiver); c++)
      *place++ = blimp_in_frame(
          &first->frame, blimp_vector_add(blimp_receiver_place(receiver, c), -1, first->position));
  return places;
}

static bool write_scene(blimp_arena *scratch, const char *path, blimp_processor *processor,
                        const blimp_scene_options *scene) {
  size_t count = scene->source_count, frames = blimp_processor_tail(processor) + 1;
  const blimp_vector *receivers = scene_receivers(scratch, scene, processor->outputs);
  blimp_vector *sources = blimp_arena_alloc(scratch, 4 * count, sizeof *sources);
  blimp_sofa_file file;
  if (scratch->failed || !blimp_sofa_begin(&file, path, "SingleRoomSRIR", processor, count, frames))
    return false;
  blimp_vector *views = sources + count, *ups = views + count, *listeners = ups + count;
  for (size_t s = 0; s < count; s++) {
    blimp_frame frame = blimp_frame_facing(scene->sources[s].directivity.direction, 0);
    sources[s] = scene->sources[s].position;
    views[s] = frame.front;
    ups[s] = frame.up;
    listeners[s] = scene->receivers->position;
  }
  bool walled = scene->size.x > 0;
  blimp_sofa_attribute(&file, "RoomType", walled ? "shoebox" : "free field");
  blimp_sofa_attribute(&file, "Title", "A scene");
  put_listener(&file, "MC", listeners, &scene->receivers->frame, receivers);
  blimp_sofa_variable(&file, "SourcePosition", "MC", "cartesian", &sources->x);
  blimp_sofa_variable(&file, "SourceView", "MC", "cartesian", &views->x);
  blimp_sofa_variable(&file, "SourceUp", "MC", NULL, &ups->x);
  if (walled) put_corners(&file, scene->size);
  bool ok = true;
  for (size_t s = 0; ok && s < count; s++) {
    blimp_buffer *responses = blimp_processor_impulse(processor, frames, s);
    ok = responses != NULL;
    if (ok) blimp_sofa_measurement(&file, s, responses);
    blimp_buffer_release(responses);
  }
  return blimp_sofa_end(&file, ok);
}

/* Rings of constant elevation, one of them the horizon, with one direction at a pole. With NULL it
 * only counts. A point is azimuth, elevation and distance. */
static size_t lay_grid(double step, double distance, blimp_vector *points) {
  size_t count = 0;
  for (long rings = (long)(90 / step + 1e-9), ring = -rings; ring <= rings; ring++) {
    double elevation = fmax(-90, fmin(90, (double)ring * step));
    size_t around = fabs(elevation) > 90 - 1e-6 ? 1 : (size_t)ceil(360 / step - 1e-9);
    for (size_t i = 0; points && i < around; i++)
      points[count + i] = (blimp_vector){(double)i * step, elevation, distance};
    count += around;
  }
  return count;
}

/* Left and right of the median plane, in that order. */
static bool are_ears(const blimp_vector *receivers, size_t count) {
  return count == 2 && receivers[0].y > 0 &&
         fabs(receivers[0].y + receivers[1].y) + fabs(receivers[0].x - receivers[1].x) +
                 fabs(receivers[0].z - receivers[1].z) <
             1e-9;
}

static bool put_direction(blimp_sofa_file *file, size_t index, blimp_processor *movable,
                          blimp_sphere_options options, blimp_source source, size_t frames) {
  options.sources = &source;
  blimp_processor *sphere = !movable                              ? blimp_sphere_create(&options)
                            : blimp_sphere_move(movable, &source) ? blimp_processor_retain(movable)
                                                                  : NULL;
  blimp_buffer *responses = sphere ? blimp_processor_impulse(sphere, frames, 0) : NULL;
  if (responses) blimp_sofa_measurement(file, index, responses);
  blimp_buffer_release(responses);
  blimp_processor_release(sphere);
  return responses && blimp_keep_going();
}

static bool write_sphere(blimp_arena *scratch, const char *path,
                         const blimp_sphere_options *options, double step) {
  if (options->source_count != 1)
    return blimp_fail("a sphere for SOFA has one source, whose distance the grid takes");
  if (!(step >= 1 && step <= 90))
    return blimp_fail("the grid's 'step' must be from 1 to 90 degrees");
  blimp_processor *own =
      blimp_processor_adopt(scratch, blimp_sphere_create(options)); /* one that we may move */
  size_t count = lay_grid(step, 0, NULL);
  blimp_vector *grid = blimp_arena_alloc(scratch, count, sizeof *grid);
  blimp_vector *receivers = receiver_positions(scratch, options->mics, options->mic_count,
                                               options->mic_count, options->sphere.radius);
  if (scratch->failed) return false;
  double distance = options->sources->distance;
  lay_grid(step, distance > 0 ? distance : PLANE_WAVE_DISTANCE, grid);
  bool ears = are_ears(receivers, options->mic_count);
  /* libmysofa refuses ears 2 cm or more off the interaural axis. */
  if (ears && fmax(fabs(receivers->x), fabs(receivers->z)) >= 0.02)
    receivers[0] = (blimp_vector){0, options->sphere.radius, 0},
    receivers[1] = blimp_vector_scale(receivers[0], -1);
  size_t frames = blimp_processor_tail(own) + 1;
  blimp_sofa_file file;
  if (!blimp_sofa_begin(&file, path, ears ? "SimpleFreeFieldHRIR" : "GeneralFIR", own, count,
                        frames))
    return false;
  blimp_sofa_attribute(&file, "RoomType", "free field");
  blimp_sofa_attribute(&file, "Title",
                       distance > 0 ? "A point source and a sphere" : "A plane wave and a sphere");
  blimp_sofa_attribute(&file, "ListenerShortName", "sphere");
  put_listener(&file, "IC", &(blimp_vector){0, 0, 0},
               &(blimp_frame){.front = {1, 0, 0}, .left = {0, 1, 0}, .up = {0, 0, 1}}, receivers);
  blimp_sofa_variable(&file, "SourcePosition", "MC", "spherical", &grid->x);
  bool ok = true;
  for (size_t m = 0; ok && m < count; m++)
    ok = put_direction(&file, m, options->filter.method == BLIMP_SINC ? own : NULL, *options,
                       (blimp_source){{grid[m].x, grid[m].y}, distance}, frames);
  return blimp_sofa_end(&file, ok);
}

bool blimp_sofa_write(const char *path, blimp_processor *processor, double step) {
  const blimp_room_report *room = blimp_room_report_of(processor);
  const blimp_sphere_options *sphere = blimp_sphere_options_of(processor);
  const blimp_scene_report *scene = blimp_scene_report_of(processor);
  if (!room && !sphere && !scene)
    return blimp_fail(
        "SOFA needs geometry, which a sphere, room or scene by itself has, but not a %s",
        processor->name);
  if (scene && scene->moved) return blimp_fail("SOFA is for a scene in which nothing has moved");
  blimp_arena scratch = {0};
  bool ok = scene  ? write_scene(&scratch, path, processor, &scene->options)
            : room ? write_room(&scratch, path, processor, &room->options)
                   : write_sphere(&scratch, path, sphere, step);
  blimp_arena_free(&scratch);
  return ok;
}
