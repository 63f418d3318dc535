#include "scene/early.h"

#include <string.h>

#include "core/numbers.h"
#include "core/threads.h"
#include "room/mode_table.h"

/* Of a filter, which then resolves about 60 Hz. */
static const double FILTER_SECONDS = 0.016;

/* Of a filter's peak: its end is cut where it stays below this. */
static const double NEGLIGIBLE = 1e-6;

/* Of energy. A logarithm needs a floor, in a band that a wall or the air takes wholly. */
static const double FAINTEST = 1e-8;

struct blimp_early {
  const blimp_scene_options *scene;
  const blimp_fft *fft;
  size_t bins;
  double complex *walls[BLIMP_MAX_WALLS]; /* the spectrum of one reflection */
  double complex *air;                    /* the logarithm of a metre's */
  double complex *spectrum, *samples;
  bool flat;                /* nothing depends on frequency */
  blimp_mode_table *kernel; /* of a fractional delay */
  double *filter;
  size_t taps; /* of that, for the present image */
  /* For the present receiver. */
  double *const *channels;
  size_t frames;
  double *padded, *heard; /* the filter between zeros; and an image through it */
};

size_t blimp_early_ringing(const blimp_scene_options *scene) {
  return blimp_power_of_two(blimp_max((size_t)(FILTER_SECONDS * scene->rate), 64));
}

/* From the log magnitude of each bin to the logarithm of the minimum-phase spectrum, by folding the
 * cepstrum. */
static void add_minimum_phase(blimp_early *self, double complex *logarithm) {
  size_t size = self->fft->size;
  for (size_t k = 0; k < size; k++) self->spectrum[k] = logarithm[k < self->bins ? k : size - k];
  blimp_fft_run(self->fft, BLIMP_INVERSE, self->spectrum, self->samples);
  for (size_t n = 0; n < size; n++)
    self->samples[n] *= (n == 0 || 2 * n == size ? 1 : 2 * n < size ? 2 : 0) / (double)size;
  blimp_fft_run(self->fft, BLIMP_FORWARD, self->samples, self->spectrum);
  memcpy(logarithm, self->spectrum, self->bins * sizeof *logarithm);
}

static double frequency_of(const blimp_early *self, size_t bin) {
  return self->scene->rate * (double)bin / (double)self->fft->size;
}

static void design_wall(blimp_early *self, const blimp_bands *bands, size_t wall) {
  const double *kept = bands->mirrored[wall].at;
  for (size_t b = 0; b < bands->count; b++) {
    self->flat = self->flat && kept[b] == kept[0];
  }
  for (size_t k = 0; k < self->bins; k++) {
    double share;
    size_t b = blimp_band_below(bands, frequency_of(self, k), &share);
    self->walls[wall][k] = log(fmax(kept[b] + share * (kept[b + 1] - kept[b]), FAINTEST)) / 2;
  }
  add_minimum_phase(self, self->walls[wall]);
  for (size_t k = 0; k < self->bins; k++) self->walls[wall][k] = cexp(self->walls[wall][k]);
}

blimp_early *blimp_early_create(blimp_arena *arena, const blimp_scene_options *scene,
                                const blimp_bands *bands) {
  size_t size = blimp_early_ringing(scene), bins = size / 2 + 1;
  blimp_early *self = blimp_arena_alloc(arena, 1, sizeof *self);
  if (!self) return NULL;
  *self = (blimp_early){.scene = scene,
                        .fft = blimp_fft_plan(size),
                        .bins = bins,
                        .flat = !scene->air.absorbs,
                        .air = blimp_arena_alloc(arena, bins, sizeof(double complex)),
                        .spectrum = blimp_arena_alloc(arena, size, sizeof(double complex)),
                        .samples = blimp_arena_alloc(arena, size, sizeof(double complex)),
                        .filter = blimp_arena_alloc(arena, size, sizeof(double)),
                        .kernel = blimp_mode_table_create(arena, NULL, scene->rate, 0)};
  for (size_t w = 0; w < BLIMP_MAX_WALLS; w++)
    self->walls[w] = blimp_arena_alloc(arena, bins, sizeof(double complex));
  if (!self->fft) arena->failed = true;
  if (arena->failed) return NULL;
  for (size_t w = 0; w < BLIMP_MAX_WALLS; w++) design_wall(self, bands, w);
  for (size_t k = 0; k < bins; k++)
    self->air[k] = -blimp_air_loss(&scene->air, frequency_of(self, k)) / 2;
  add_minimum_phase(self, self->air);
  return self;
}

static double complex times(double complex a, double complex b) {
  return blimp_complex(creal(a) * creal(b) - cimag(a) * cimag(b),
                       creal(a) * cimag(b) + cimag(a) * creal(b));
}

static void design_filter(blimp_early *self, const blimp_early_image *image) {
  size_t size = self->fft->size, bins = self->flat ? 1 : self->bins;
  self->taps = 0;
  for (size_t k = 0; k < bins; k++) self->spectrum[k] = cexp(self->air[k] * image->distance);
  for (size_t w = 0; w < BLIMP_MAX_WALLS; w++)
    for (size_t hit = 0; hit < image->hits[w]; hit++)
      for (size_t k = 0; k < bins; k++)
        self->spectrum[k] = times(self->spectrum[k], self->walls[w][k]);
  self->filter[self->taps++] = creal(self->spectrum[0]);
  if (self->flat) return;
  for (size_t k = bins; k < size; k++) self->spectrum[k] = conj(self->spectrum[size - k]);
  blimp_fft_run(self->fft, BLIMP_INVERSE, self->spectrum, self->samples);
  double peak = 0;
  for (size_t n = 0; n < size; n++) {
    self->filter[n] = creal(self->samples[n]) / (double)size;
    if (fabs(self->filter[n]) > peak) peak = fabs(self->filter[n]);
    if (fabs(self->filter[n]) > NEGLIGIBLE * peak) self->taps = n + 1;
  }
}

void blimp_early_filter(blimp_early *self, const blimp_early_image *image, double *taps,
                        size_t room) {
  design_filter(self, image);
  memcpy(taps, self->filter, blimp_min(self->taps, room) * sizeof *taps);
}

/* Leaves a short response, through the filter, in `heard`, and returns that's length. */
static size_t pass_filter(blimp_early *self, const double *response, size_t length) {
  size_t whole = length + self->taps - 1;
  memcpy(self->padded + length, self->filter, self->taps * sizeof(double));
  memset(self->padded + length + self->taps, 0, length * sizeof(double));
  memset(self->heard, 0, whole * sizeof(double));
  blimp_simd()->fir(self->heard, self->padded + length, response, length, whole);
  return whole;
}

static void add_heard(const blimp_early *self, size_t channel, long first, size_t length,
                      double gain) {
  double *to = self->channels[channel];
  for (long n = first < 0 ? -first : 0; n < (long)length && first + n < (long)self->frames; n++)
    to[first + n] += gain * self->heard[n];
}

static double samples_for(const blimp_early *self, double metres) {
  return metres * self->scene->rate / self->scene->c;
}

enum { KERNEL_TAPS = BLIMP_SINC_WIDTH + 1 };

static void design_fraction(blimp_early *self, double delay, double kernel[KERNEL_TAPS]) {
  const float *taps = blimp_mode_table_interpolate(self->kernel, 0, delay - floor(delay)).first;
  for (size_t n = 0; n < KERNEL_TAPS; n++) kernel[n] = taps[n];
}

/* Adds an image, from `offset`, to some channels that lie at one point. */
static void add_at_point(blimp_early *self, const blimp_scene_source *source, blimp_vector offset,
                         blimp_vector facing, size_t channel, const double *gains, size_t count) {
  double distance = sqrt(blimp_vector_dot(offset, offset)), delay = samples_for(self, distance);
  double kernel[KERNEL_TAPS], gain = blimp_image_gain(source, offset, facing, distance);
  design_fraction(self, delay, kernel);
  size_t length = pass_filter(self, kernel, KERNEL_TAPS);
  for (size_t c = 0; c < count; c++)
    add_heard(self, channel + c, (long)delay, length, gain * gains[c]);
}

static void add_in_the_open(blimp_early *self, const blimp_scene_source *source,
                            const blimp_receiver *receiver, const blimp_early_image *image) {
  size_t channels = blimp_receiver_channels(receiver);
  double gains[(BLIMP_MAX_AMBISONIC_ORDER + 1) * (BLIMP_MAX_AMBISONIC_ORDER + 1)] = {0};
  if (receiver->kind != BLIMP_ARRAY) {
    blimp_receiver_gains(receiver, blimp_vector_scale(image->offset, 1 / image->distance), gains);
    add_at_point(self, source, image->offset, image->facing, 0, gains, channels);
    return;
  }
  blimp_vector place = blimp_vector_add(receiver->position, 1, image->offset);
  for (size_t c = 0; c < channels; c++)
    add_at_point(self, source, blimp_vector_add(place, -1, blimp_receiver_place(receiver, c)),
                 image->facing, c, &(double){1}, 1);
}

/* `space` has room for the taps of one ear twice, and a kernel three times. */
static void add_at_ears(blimp_early *self, const blimp_hrtf_designer *designer, double *space,
                        const blimp_scene_source *source, const blimp_receiver *receiver,
                        const blimp_early_image *image) {
  size_t taps = designer->hrtf->taps, length = taps + KERNEL_TAPS - 1;
  double delay = samples_for(self, image->distance), kernel[KERNEL_TAPS];
  double *padded = space + KERNEL_TAPS, *delayed = padded + length;
  design_fraction(self, delay, kernel);
  blimp_hrtf_design(
      designer,
      blimp_in_frame(&receiver->frame, blimp_vector_scale(image->offset, 1 / image->distance)),
      designer->taps);
  for (size_t ear = 0; ear < BLIMP_EARS; ear++) {
    memcpy(padded, designer->taps + ear * taps, taps * sizeof(double));
    memset(delayed, 0, length * sizeof(double));
    blimp_simd()->fir(delayed, padded, kernel, KERNEL_TAPS, length);
    add_heard(self, ear, (long)delay - blimp_hrtf_lead(designer->hrtf),
              pass_filter(self, delayed, length),
              blimp_image_gain(source, image->offset, image->facing, image->distance));
  }
}

typedef struct {
  blimp_sphere_sampler *sampler;
  size_t order;
  double nearness; /* that the order was chosen for */
  double *weights, *response;
} rigid_sphere;

static bool add_on_sphere(blimp_early *self, rigid_sphere *sphere, const blimp_scene_source *source,
                          const blimp_receiver *receiver, const blimp_early_image *image) {
  double nearness = receiver->array.radius / image->distance;
  bool needs_fewer = sphere->nearness > 0.05 && nearness < sphere->nearness / 2;
  if (sphere->nearness == 0 || needs_fewer) {
    sphere->nearness = nearness;
    if (!blimp_modes_needed(&sphere->sampler->sphere, nearness, self->scene->rate, &sphere->order))
      return false;
  }
  if (!blimp_sphere_sampler_load(sphere->sampler, nearness, sphere->order)) return false;
  double delay = samples_for(self, image->distance - receiver->array.radius),
         gain = blimp_image_gain(source, image->offset, image->facing, image->distance);
  blimp_vector direction =
      blimp_in_frame(&receiver->frame, blimp_vector_scale(image->offset, 1 / image->distance));
  for (size_t c = 0; c < receiver->array.count; c++) {
    double cosine = blimp_vector_dot(direction, blimp_unit_vector(receiver->array.mics[c]));
    blimp_mode_weights(cosine, sphere->order, sphere->weights);
    blimp_sphere_sampler_render(sphere->sampler, sphere->weights, 0, sphere->order + 1,
                                delay - floor(delay), sphere->response);
    add_heard(self, c, (long)delay, pass_filter(self, sphere->response, sphere->sampler->length),
              gain);
  }
  return true;
}

bool blimp_early_add(blimp_early *self, const blimp_scene_source *source,
                     const blimp_receiver *receiver, const blimp_early_image *images, size_t count,
                     double *const *channels, size_t frames) {
  blimp_arena scratch = {0};
  rigid_sphere sphere = {0};
  blimp_sphere shape = blimp_sphere_of(receiver, self->scene->c);
  if (blimp_is_rigid(receiver))
    sphere.sampler =
        blimp_sphere_sampler_create(&scratch, &shape, self->scene->rate, BLIMP_SINC_WIDTH);
  const blimp_hrtf *hrtf = blimp_hrtf_of(receiver);
  blimp_hrtf_designer designer = {0};
  if (hrtf) designer = blimp_hrtf_designer_create(&scratch, hrtf);
  size_t length = sphere.sampler ? sphere.sampler->length : KERNEL_TAPS + (hrtf ? hrtf->taps : 0);
  double *space = blimp_arena_alloc(&scratch, 2 * length + KERNEL_TAPS, sizeof(double));
  sphere.weights = blimp_arena_alloc(&scratch, BLIMP_MAX_SPHERE_ORDER + 1, sizeof(double));
  sphere.response = blimp_arena_alloc(&scratch, length, sizeof(double));
  self->padded = blimp_arena_alloc(&scratch, 2 * length + self->fft->size, sizeof(double));
  self->heard = blimp_arena_alloc(&scratch, length + self->fft->size, sizeof(double));
  self->channels = channels;
  self->frames = frames;
  bool ok = !scratch.failed;
  for (size_t i = 0; ok && i < count; i++) {
    design_filter(self, &images[i]);
    if (sphere.sampler)
      ok = add_on_sphere(self, &sphere, source, receiver, &images[i]);
    else if (hrtf)
      add_at_ears(self, &designer, space, source, receiver, &images[i]);
    else
      add_in_the_open(self, source, receiver, &images[i]);
    ok = ok && blimp_keep_going();
  }
  blimp_arena_free(&scratch);
  return ok;
}
