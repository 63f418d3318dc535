#include "scene/steering.h"

#include <string.h>

#include "core/numbers.h"
#include "simd/simd.h"

/* At which a sphere's pressure is tabulated, from facing the wave to facing away. */
enum { ANGLES = 512 };

typedef struct {
  blimp_sphere sphere;
  size_t first, count, order; /* its channels; the most modes that it needs */
  uint16_t *angles;           /* [direction][channel] */
  float *legendre;            /* [mode][angle], each times 2n + 1 */
  float *weights;             /* [mode][real, imaginary] */
  double complex *modes;
} rigid_array;

typedef struct {
  size_t first, bins;
  const float complex *spectra; /* as blimp_hrtf_spectra gives them */
} measured_head;

struct blimp_steering {
  size_t width, bin, rigid_count, head_count;
  double spacing;
  /* Each has the shape of the result: as it would be without spheres and heads; its turn from one
   * frequency to the next; and with them. */
  float *open, *turn, *whole;
  rigid_array *rigid;
  measured_head *heads;
};

static size_t order_for(const blimp_sphere *sphere, double frequency) {
  double x = 2 * BLIMP_PI * frequency * sphere->radius / sphere->c;
  return (size_t)fmin(x + 3 * cbrt(x) + 3, BLIMP_MAX_SPHERE_ORDER);
}

static void add_rigid(blimp_steering *self, blimp_arena *arena, const blimp_scene_options *scene,
                      const blimp_receiver *receiver, size_t first) {
  blimp_sphere sphere = blimp_sphere_of(receiver, scene->c);
  size_t order = order_for(&sphere, scene->rate / 2), count = receiver->array.count;
  rigid_array *array = &self->rigid[self->rigid_count++];
  *array =
      (rigid_array){.sphere = sphere,
                    .first = first,
                    .count = count,
                    .order = order,
                    .angles = blimp_arena_alloc(arena, BLIMP_DIRECTIONS * count, sizeof(uint16_t)),
                    .legendre = blimp_arena_alloc(arena, (order + 1) * ANGLES, sizeof(float)),
                    .weights = blimp_arena_alloc(arena, 2 * (order + 1), sizeof(float)),
                    .modes = blimp_arena_alloc(arena, order + 1, sizeof(double complex))};
  if (arena->failed) return;
  for (size_t a = 0; a < ANGLES; a++) {
    double weights[BLIMP_MAX_SPHERE_ORDER + 1];
    blimp_mode_weights(cos(BLIMP_PI * (double)a / (ANGLES - 1)), order, weights);
    for (size_t n = 0; n <= order; n++) array->legendre[n * ANGLES + a] = (float)weights[n];
  }
  for (size_t d = 0; d < BLIMP_DIRECTIONS; d++) {
    blimp_vector direction =
        blimp_in_frame(&receiver->frame, blimp_spiral_point(d, BLIMP_DIRECTIONS));
    for (size_t c = 0; c < count; c++) {
      double cosine = blimp_vector_dot(direction, blimp_unit_vector(receiver->array.mics[c]));
      double angle = acos(fmax(fmin(cosine, 1), -1));
      array->angles[d * count + c] = (uint16_t)lround(angle / BLIMP_PI * (ANGLES - 1));
    }
  }
}

/* Its bulk delay is left out, which would only turn the sound round within its frame. */
static void add_head(blimp_steering *self, blimp_arena *arena, const blimp_receiver *receiver,
                     size_t first) {
  size_t size = (size_t)lround(receiver->hrtf->rate / self->spacing);
  self->heads[self->head_count++] = (measured_head){
      .first = first,
      .bins = size / 2 + 1,
      .spectra = blimp_hrtf_spectra(arena, receiver->hrtf, &receiver->frame, BLIMP_DIRECTIONS, size,
                                    (size_t)blimp_hrtf_lead(receiver->hrtf))};
}

static void add_receiver(blimp_steering *self, const blimp_scene_options *scene,
                         const blimp_receiver *receiver, size_t first, blimp_vector direction,
                         size_t row) {
  double gains[(BLIMP_MAX_AMBISONIC_ORDER + 1) * (BLIMP_MAX_AMBISONIC_ORDER + 1)] = {0};
  bool array = receiver->kind == BLIMP_ARRAY, spread = array && !blimp_is_rigid(receiver);
  bool diffracts = array || blimp_hrtf_of(receiver);
  if (!diffracts) blimp_receiver_gains(receiver, direction, gains);
  double complex turn = 0;
  for (size_t c = 0, count = blimp_receiver_channels(receiver); c < count; c++) {
    if (c == 0 || spread) {
      /* A rigid sphere's time zero is when the wave touches it. */
      double lead = spread ? blimp_vector_dot(direction, blimp_receiver_place(receiver, c))
                           : blimp_vector_dot(direction, receiver->position) +
                                 (array ? receiver->array.radius : 0);
      turn = blimp_phasor(self->spacing * lead / scene->c);
    }
    self->open[row + first + c] = diffracts ? 1 : (float)gains[c];
    self->turn[row + first + c] = (float)creal(turn);
    self->turn[row + self->width + first + c] = (float)cimag(turn);
  }
}

blimp_steering *blimp_steering_create(blimp_arena *arena, const blimp_scene_options *scene,
                                      size_t channels, double spacing) {
  size_t width = blimp_steering_width(channels), size = BLIMP_DIRECTIONS * 2 * width;
  blimp_steering *self = blimp_arena_alloc(arena, 1, sizeof *self);
  if (!self) return NULL;
  *self = (blimp_steering){
      .width = width,
      .spacing = spacing,
      .open = blimp_arena_alloc(arena, size, sizeof(float)),
      .turn = blimp_arena_alloc(arena, size, sizeof(float)),
      .whole = blimp_arena_alloc(arena, size, sizeof(float)),
      .rigid = blimp_arena_alloc(arena, scene->receiver_count, sizeof(rigid_array)),
      .heads = blimp_arena_alloc(arena, scene->receiver_count, sizeof(measured_head))};
  for (size_t r = 0, first = 0; r < scene->receiver_count && !arena->failed; r++) {
    if (blimp_is_rigid(&scene->receivers[r]))
      add_rigid(self, arena, scene, &scene->receivers[r], first);
    if (blimp_hrtf_of(&scene->receivers[r])) add_head(self, arena, &scene->receivers[r], first);
    first += blimp_receiver_channels(&scene->receivers[r]);
  }
  for (size_t d = 0; d < BLIMP_DIRECTIONS && !arena->failed; d++) {
    blimp_vector direction = blimp_spiral_point(d, BLIMP_DIRECTIONS);
    for (size_t r = 0, first = 0; r < scene->receiver_count; r++) {
      add_receiver(self, scene, &scene->receivers[r], first, direction, d * 2 * width);
      first += blimp_receiver_channels(&scene->receivers[r]);
    }
  }
  return arena->failed ? NULL : self;
}

static void turn_row(float *restrict re, float *restrict im, const float *restrict turn,
                     size_t width) {
  for (size_t c = 0; c < width; c++) {
    float next = re[c] * turn[c] - im[c] * turn[width + c];
    im[c] = re[c] * turn[width + c] + im[c] * turn[c];
    re[c] = next;
  }
}

static void scatter(blimp_steering *self, const rigid_array *array) {
  double frequency = (double)self->bin * self->spacing;
  size_t order = blimp_min(order_for(&array->sphere, frequency), array->order);
  blimp_modes_at(&array->sphere, 0, frequency, order, array->modes);
  for (size_t n = 0; n <= order; n++) {
    array->weights[2 * n] = (float)creal(array->modes[n]);
    array->weights[2 * n + 1] = (float)cimag(array->modes[n]);
  }
  float pressure[2][ANGLES] = {0};
  blimp_simd()->combine((blimp_rows){pressure[0], ANGLES, 2}, array->weights,
                        (blimp_rows){array->legendre, ANGLES, order + 1}, ANGLES);
  for (size_t d = 0; d < BLIMP_DIRECTIONS; d++) {
    size_t row = d * 2 * self->width + array->first;
    float re = self->open[row], im = self->open[row + self->width];
    const uint16_t *angles = array->angles + d * array->count;
    for (size_t c = 0; c < array->count; c++) {
      self->whole[row + c] = re * pressure[0][angles[c]] - im * pressure[1][angles[c]];
      self->whole[row + self->width + c] =
          re * pressure[1][angles[c]] + im * pressure[0][angles[c]];
    }
  }
}

static void hear_with(blimp_steering *self, const measured_head *head) {
  for (size_t i = 0; i < (size_t)BLIMP_DIRECTIONS * BLIMP_EARS; i++) {
    size_t at = i / BLIMP_EARS * 2 * self->width + head->first + i % BLIMP_EARS;
    float complex gain = head->spectra[i * head->bins + self->bin];
    float re = self->open[at], im = self->open[at + self->width];
    self->whole[at] = re * crealf(gain) - im * cimagf(gain);
    self->whole[at + self->width] = re * cimagf(gain) + im * crealf(gain);
  }
}

const float *blimp_steering_next(blimp_steering *self) {
  size_t width = self->width;
  self->bin++;
  for (size_t row = 0; row < BLIMP_DIRECTIONS * 2 * width; row += 2 * width)
    turn_row(self->open + row, self->open + row + width, self->turn + row, width);
  if (!self->rigid_count && !self->head_count) return self->open;
  memcpy(self->whole, self->open, BLIMP_DIRECTIONS * 2 * width * sizeof(float));
  for (size_t i = 0; i < self->rigid_count; i++) scatter(self, &self->rigid[i]);
  for (size_t i = 0; i < self->head_count; i++) hear_with(self, &self->heads[i]);
  return self->whole;
}
