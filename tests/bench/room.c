/* A room beside the frequency-domain method, written plainly: for each image and each frequency,
 * the modes from the Hankel functions' recurrence, summed for each microphone. What does not depend
 * on the image is computed once. */
#include "room/room.h"

#include <stdlib.h>

#include "bench/timing.h"
#include "core/numbers.h"
#include "math/special.h"
#include "room/images.h"

enum { ORDER = 30, MICS = 32, BINS = 4801 /* 0.2 s at 48 kHz */, SHARE = 50 };

typedef struct {
  const blimp_room_options *room;
  size_t seen, stride;
  double complex strengths[BINS][ORDER + 1], spectra[BINS][MICS];
} peer;

static double wavenumber(size_t bin) {
  return 2 * BLIMP_PI * 5 * (double)bin / 343;
}

static void hankel(double x, double complex *h) {
  h[0] = blimp_complex(sin(x), cos(x)) / x;
  h[1] = h[0] * blimp_complex(1 / x, 1);
  for (size_t n = 1; n <= ORDER; n++) h[n + 1] = (2 * (double)n + 1) / x * h[n] - h[n - 1];
}

static bool add_image(void *context, const blimp_image *image) {
  peer *self = context;
  if (self->seen++ % self->stride) return true;
  double legendre[MICS][ORDER + 1];
  for (size_t m = 0; m < MICS; m++)
    blimp_legendre(blimp_vector_dot(blimp_unit_vector(self->room->mics[m]), image->offset) /
                       image->distance,
                   ORDER, legendre[m]);
  for (size_t bin = 1; bin < BINS; bin++) {
    double complex modes[ORDER + 2];
    hankel(wavenumber(bin) * image->distance, modes);
    for (size_t n = 0; n <= ORDER; n++) modes[n] *= image->gain * self->strengths[bin][n];
    for (size_t m = 0; m < MICS; m++) {
      double complex sum = 0;
      for (size_t n = 0; n <= ORDER; n++) sum += legendre[m][n] * modes[n];
      self->spectra[bin][m] += sum;
    }
  }
  return true;
}

/* Seconds for every `stride`-th image within `range`. */
static double run_peer(peer *self, const blimp_room_options *room, double range, size_t stride) {
  double start = clock_seconds(CLOCK_MONOTONIC), radius = room->sphere.radius;
  self->room = room, self->seen = 0, self->stride = stride;
  for (size_t bin = 1; bin < BINS; bin++) {
    double complex h[ORDER + 2];
    double x = wavenumber(bin) * radius;
    hankel(x, h);
    for (size_t n = 0; n <= ORDER; n++)
      self->strengths[bin][n] =
          -(2 * (double)n + 1) / (4 * BLIMP_PI * x * radius * ((double)n / x * h[n] - h[n + 1]));
  }
  blimp_arena arena = {0};
  blimp_lattice lattice = blimp_lattice_create(&arena, room, room->bands->reflection, range);
  blimp_lattice_visit(&lattice, 0, range, add_image, self);
  blimp_arena_free(&arena);
  return clock_seconds(CLOCK_MONOTONIC) - start;
}

/* The peer's whole sum over a few bounces against ours, in dB of the direct sound. */
static double disagreement(peer *self, blimp_room_options room) {
  room.bounces = 6;
  run_peer(self, &room, 60, 1);
  blimp_processor *ours = blimp_room_create(&room);
  double worst = 0;
  for (size_t bin = 4; bin <= 4000; bin += 37) {
    double complex value;
    blimp_processor_response(ours, &(blimp_query){0, bin % MICS, 1, &(double){5 * (double)bin}},
                             &value);
    worst = fmax(worst, cabs(value - self->spectra[bin][bin % MICS]));
  }
  blimp_processor_release(ours);
  return blimp_gain_to_db(worst * 4 * BLIMP_PI * 1.93);
}

static void build_room(void *room) {
  blimp_processor_release(blimp_room_create(room));
}

int main(void) {
  static peer self;
  blimp_room_options room = {{6, 5, 3},
                             {3.6, 2.9, 1.6},
                             {2.1, 1.7, 1.4},
                             {{0, {0.9, 0.8, 0.7, 0.6, 0.5, 0.85}}},
                             1,
                             1,
                             {0, 0},
                             {0.042, 343, BLIMP_RIGID},
                             blimp_array_preset("em32")->mics,
                             MICS,
                             blimp_frame_facing((blimp_bearing){0, 0}, 0),
                             ORDER,
                             false,
                             0.2,
                             BLIMP_UNLIMITED,
                             0,
                             48000};
  double db = disagreement(&self, room), theirs = SHARE * run_peer(&self, &room, 0.2 * 343, SHARE);
  if (!(db < -80)) return fprintf(stderr, "the outputs differ by %.0f dB\n", db), 1;
  for (int single = 0; single < 2; single++) {
    if (single) setenv("BLIMP_THREADS", "1", 1);
    printf("em32, 6 x 5 x 3 m, 0.2 s, %zu images%s\tfrequency domain, one thread\ts\t%g\t%g\tthe "
           "peer is timed on 1 image in %d; outputs agree to %.0f dB\n",
           self.seen, single ? ", one thread" : "", theirs, time_calls(build_room, &room), SHARE,
           db);
  }
  return 0;
}
