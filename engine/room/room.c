#include "room/room.h"

#include "acoustics/ambisonics.h"
#include "convolve/convolver.h"
#include "core/error.h"
#include "core/limits.h"
#include "core/numbers.h"
#include "graph/slot_kind.h"
#include "room/filters.h"
#include "room/tiles.h"

typedef struct {
  blimp_slot slot;
  blimp_room_report report;
} room_slot;

static const blimp_kind kind = {BLIMP_SLOT_KIND("room", room_slot)};

/* Sabine's reverberation time is this over the absorbing area. */
static double sabine_constant(blimp_vector size, double c) {
  return 24 * log(10) * size.x * size.y * size.z / c;
}

static double absorbing_area(blimp_vector size, const double reflection[6]) {
  const double walls[] = {size.y * size.z, size.x * size.z, size.x * size.y};
  double area = 0;
  for (size_t wall = 0; wall < 6; wall++)
    area += walls[wall / 2] * (1 - reflection[wall] * reflection[wall]);
  return area;
}

bool blimp_room_reflection_for(blimp_vector size, double c, double t60, double reflection[6]) {
  double shortest = sabine_constant(size, c) / absorbing_area(size, (double[6]){0});
  if (t60 != 0 && !(t60 >= shortest))
    return blimp_fail("a 't60' of %g s is impossible in this room: by Sabine's formula, walls that "
                      "absorb everything give %.3g s. 0 is anechoic",
                      t60, shortest);
  for (size_t wall = 0; wall < 6; wall++)
    reflection[wall] = t60 == 0 ? 0 : sqrt(1 - shortest / t60);
  return true;
}

static bool check_inside(const char *what, blimp_vector at, blimp_vector size, double margin) {
  if (fmin(fmin(at.x, at.y), at.z) >= margin &&
      fmin(fmin(size.x - at.x, size.y - at.y), size.z - at.z) >= margin)
    return true;
  return blimp_fail("%s {%g, %g, %g} is %s the room of size {%g, %g, %g}", what, at.x, at.y, at.z,
                    margin > 0 ? "through a wall of" : "outside", size.x, size.y, size.z);
}

static double direct_distance(const blimp_room_options *room) {
  blimp_vector direct = blimp_vector_add(room->source, -1, room->position);
  return sqrt(blimp_vector_dot(direct, direct));
}

static bool is_rigid(const blimp_room_options *room) {
  return room->sphere.radius > 0 && room->sphere.surface == BLIMP_RIGID;
}

/* An open sphere is only its microphones. */
static bool check_array(const blimp_room_options *room) {
  double radius = room->sphere.radius;
  if (is_rigid(room))
    return check_inside("the sphere at 'position'", room->position, room->size, radius);
  if (!check_inside("the 'position'", room->position, room->size, 0)) return false;
  for (size_t mic = 0; radius > 0 && mic < room->mic_count; mic++) {
    blimp_vector at = blimp_vector_add(room->position, 1, blimp_room_mic_offset(room, mic));
    if (!check_inside("at", at, room->size, -1e-9))
      return blimp_fail_as(blimp_error_code(), "microphone %zu %s", mic + 1, blimp_error());
  }
  return true;
}

static bool check(const blimp_room_options *room) {
  double radius = room->sphere.radius;
  if (!(fmin(fmin(room->size.x, room->size.y), room->size.z) >= 0.01))
    return blimp_fail("every side in 'size' must be at least 0.01 m");
  if (!check_inside("the 'source'", room->source, room->size, 0) || !check_array(room))
    return false;
  if (!(direct_distance(room) > radius + 1e-6))
    return blimp_fail(radius > 0 ? "the 'source' is inside the sphere"
                                 : "the 'source' is at the microphone's 'position'");
  if (room->ambisonic && (radius > 0 || room->order > BLIMP_MAX_AMBISONIC_ORDER))
    return blimp_fail("ideal ambisonics has no sphere, and an order of at most %d",
                      BLIMP_MAX_AMBISONIC_ORDER);
  if (room->band_count < 1 || room->band_count > BLIMP_MAX_ROOM_BANDS)
    return blimp_fail("there must be 1 to %d bands", BLIMP_MAX_ROOM_BANDS);
  for (size_t band = 1; band < room->band_count; band++)
    if (!(room->bands[band].frequency >= room->bands[band - 1].frequency + 10))
      return blimp_fail("the bands' frequencies must rise, by at least 10 Hz");
  if (!(room->highpass >= 0 && room->highpass < room->rate / 2))
    return blimp_fail("'highpass' must be below half the rate");
  return blimp_check_rate(room->rate);
}

static bool is_anechoic(const blimp_room_options *room) {
  for (size_t i = 0; i < 6 * room->band_count; i++)
    if (room->bands[i / 6].reflection[i % 6] != 0) return false;
  return true;
}

/* Metres within which the images that we want lie. */
static double image_range(const blimp_room_options *room) {
  double longest = fmax(fmax(room->size.x, room->size.y), room->size.z), t60 = 0;
  double by_bounces = room->bounces ? (double)room->bounces * longest +
                                          sqrt(blimp_vector_dot(room->size, room->size))
                                    : direct_distance(room);
  if (room->seconds > 0 || room->bounces != BLIMP_UNLIMITED)
    return fmin(by_bounces * (1 + 1e-9),
                room->seconds > 0 ? room->seconds * room->sphere.c : HUGE_VAL);
  for (size_t band = 0; band < room->band_count; band++)
    t60 = fmax(t60, sabine_constant(room->size, room->sphere.c) /
                        absorbing_area(room->size, room->bands[band].reflection));
  return direct_distance(room) + t60 * room->sphere.c;
}

/* The images within the range, or those within that many reflections if they are fewer. */
static bool check_images(const blimp_room_options *room, double range) {
  if (!(range > direct_distance(room)))
    return blimp_fail("'seconds' ends before the direct sound arrives, at %g s",
                      direct_distance(room) / room->sphere.c);
  double bounces = (double)room->bounces, in_range = BLIMP_PI / 6 * (2 * range / room->size.x + 1) *
                                                     (2 * range / room->size.y + 1) *
                                                     (2 * range / room->size.z + 1);
  double images = fmin(in_range, (2 * bounces + 1) * (2 * bounces * bounces + 2 * bounces + 3) / 3);
  if (isinf(range))
    return blimp_fail("walls that absorb nothing ring for ever: give 'seconds' or 'bounces'");
  return images <= BLIMP_MAX_IMAGES ||
         blimp_fail_as(
             BLIMP_PAST_LIMIT,
             "about %.2g image sources pass the limit of %d; lower 'seconds' or 'bounces'", images,
             BLIMP_MAX_IMAGES);
}

/* As many as share a pass over the images without taking much memory. */
static size_t bands_at_once(const blimp_room_options *room, const blimp_buffer *response) {
  enum { MOST_SAMPLES = 1 << 23, LEAST_FRAMES = 1 << 14 /* which stand for the grids */ };
  size_t each = response->channels * blimp_max(response->frames, LEAST_FRAMES);
  return is_rigid(room) ? 1 : blimp_max(MOST_SAMPLES / each, 1);
}

static blimp_buffer *render(const blimp_room_options *room, double range, size_t frames,
                            uint64_t *images) {
  size_t channels = room->ambisonic ? blimp_ambisonic_channels(room->order) : room->mic_count;
  blimp_buffer *sum = blimp_buffer_create(channels, frames, room->rate);
  bool ok = sum != NULL, banded = room->band_count > 1;
  for (size_t first = 0, count = 0; ok && first < room->band_count; first += count) {
    count = blimp_min(bands_at_once(room, sum), room->band_count - first);
    count = blimp_min(count, BLIMP_MAX_CHANNELS / channels);
    blimp_tiles tiles = {.room = room,
                         .bands = room->bands + first,
                         .band_count = count,
                         .range = range,
                         .response = banded
                                         ? blimp_buffer_create(count * channels, frames, room->rate)
                                         : blimp_buffer_retain(sum)};
    ok = tiles.response && (is_rigid(room) ? blimp_render_rigid : blimp_render_open)(&tiles) &&
         (!banded || blimp_add_bands(room, first, tiles.response, sum));
    for (size_t band = 0; band < count; band++)
      if (tiles.images[band] > *images) *images = tiles.images[band];
    blimp_buffer_release(tiles.response);
  }
  if (ok && room->highpass > 0) blimp_highpass(room->highpass, sum);
  if (!ok) blimp_buffer_release(sum);
  return ok ? sum : NULL;
}

/* Without `seconds`, the last image is given time to ring out. */
static double seconds_to_hold(const blimp_room_options *room, double range, size_t latency) {
  if (room->seconds > 0) return room->seconds;
  return (range + 14 * room->sphere.radius) / room->sphere.c + (double)(latency + 2) / room->rate +
         (room->highpass > 0 ? 3 / room->highpass : 0);
}

static bool report_decay(const blimp_room_options *room, const blimp_buffer *response, double range,
                         size_t latency, double *t60) {
  /* With a limit on the bounces, the images thin out and nothing is cut. */
  bool limited = room->bounces != BLIMP_UNLIMITED;
  size_t end = limited ? response->frames : latency + (size_t)(range / room->sphere.c * room->rate);
  blimp_decay decay;
  if (!blimp_measure_decay(response, end, room->highpass, &decay)) return false;
  *t60 = decay.t60;
  const double least_range_db = 35; /* that ISO 3382 asks of a T20 */
  if (-decay.cut_db < least_range_db && !limited && room->seconds == 0)
    blimp_warn("this room decays more slowly than Sabine's formula says, so its response is cut at "
               "%.3g s, only about %.0f dB down. Give 'seconds'",
               range / room->sphere.c, -decay.cut_db);
  return true;
}

blimp_processor *blimp_room_create(const blimp_room_options *options) {
  if (!check(options)) return NULL;
  blimp_room_report report = {.options = *options};
  blimp_room_options *room = &report.options;
  if (is_anechoic(room)) room->bounces = 0;
  double range = image_range(room);
  if (!check_images(room, range)) return NULL;
  size_t latency = BLIMP_ROOM_LATENCY + blimp_band_latency(room);
  room->seconds = seconds_to_hold(room, range, latency);
  if (room->seconds * room->rate + (double)latency > BLIMP_MAX_TAPS)
    return blimp_fail_null_as(BLIMP_PAST_LIMIT, "a response of %g s passes the limit of %d samples",
                              room->seconds, BLIMP_MAX_TAPS);
  blimp_buffer *response = render(
      room, range, latency + (size_t)ceil(room->seconds * room->rate - 1e-6), &report.images);
  if (!response) return NULL;
  if (report.images > 1 && !report_decay(options, response, range, latency, &report.t60)) {
    blimp_buffer_release(response);
    return NULL;
  }
  blimp_convolver_options wiring = {
      .inputs = 1, .outputs = response->channels, .precision = BLIMP_DOUBLE, .latency = latency};
  room_slot *self = blimp_slot_create(&kind, blimp_convolver_wrap(response, &wiring, kind.name));
  if (!self) return NULL;
  self->slot.permanent = true;
  if (room->ambisonic) self->slot.base.gives = BLIMP_AMBIX;
  room->mics =
      blimp_arena_copy(&self->slot.base.arena, room->mics, room->mic_count, sizeof *room->mics);
  self->report = report;
  return blimp_processor_finish(&self->slot.base);
}

const blimp_room_report *blimp_room_report_of(const blimp_processor *processor) {
  return processor->kind == &kind ? &((const room_slot *)processor)->report : NULL;
}
