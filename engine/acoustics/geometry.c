#include "acoustics/geometry.h"

#include <string.h>

#include "core/numbers.h"

/* Capsule directions in channel order: mh acoustics' Eigenmikes and Zylia's ZM-1. */
static const blimp_bearing em32[] = {
    {0, 21},    {32, 0},    {0, -21},   {328, 0},  {0, 58},   {45, 35},  {69, 0},    {45, -35},
    {0, -58},   {315, -35}, {291, 0},   {315, 35}, {91, 69},  {90, 32},  {90, -31},  {89, -69},
    {180, 21},  {212, 0},   {180, -21}, {148, 0},  {180, 58}, {225, 35}, {249, 0},   {225, -35},
    {180, -58}, {135, -35}, {111, 0},   {135, 35}, {269, 69}, {270, 32}, {270, -32}, {271, -69}};
static const blimp_bearing em64[] = {
    {197.4561, 73.2344},  {115.734, 68.0323},   {81.911, 47.6059},    {313.3592, 76.7183},
    {43.1785, 67.3272},   {46.7324, 37.3075},   {335.9958, 52.194},   {14.5398, 46.6056},
    {204.4547, 46.0614},  {206.542, 19.6868},   {247.3219, 56.7769},  {233.817, 29.9743},
    {264.5437, 33.5237},  {99.6669, 22.5064},   {104.6842, -3.2735},  {120.9227, 41.577},
    {126.513, 11.9207},   {148.2368, 27.9315},  {162.6381, 51.2829},  {178.5498, 26.1996},
    {21.2715, 19.8054},   {25.7834, -6.246},    {47.8607, 8.9008},    {55.9075, -16.094},
    {71.4285, 22.2467},   {78.4921, -1.7061},   {293.221, 50.0015},   {290.5683, 21.2274},
    {318.1354, 29.1131},  {334.0042, 7.7167},   {352.0227, 26.9753},  {0, 0.206},
    {174.0335, -47.5166}, {212.7205, -49.7604}, {251.9179, -45.2133}, {150.6471, -70.3628},
    {240.8266, -72.577},  {293.0625, -52.0685}, {331.0098, -71.1987}, {60.8266, -72.577},
    {226.9135, -25.536},  {233.9255, 3.7406},   {193.6382, -26.0164}, {209.6696, -5.3313},
    {183.169, -0.0637},   {163.7105, -21.4549}, {156.9524, 4.1329},   {139.4318, -40.8398},
    {135.9729, -12.5775}, {102.3273, -52.6375}, {112.5511, -27.032},  {83.1464, -27.5631},
    {307.7078, -25.8884}, {309.1392, 0.31},     {278.2519, -28.4478}, {282.9735, -3.9338},
    {253.147, -16.3875},  {260.0688, 8.9489},   {59.7394, -45.9764},  {14.2241, -52.6771},
    {32.4901, -30.6556},  {334.0753, -43.8834}, {2.0842, -26.3591},   {335.0677, -17.464}};
static const blimp_bearing zm1[] = {{0, 90},
                                    {0.1752, 48.143},
                                    {120.0925, 48.1357},
                                    {-119.9407, 48.1793},
                                    {-82.1679, 19.4214},
                                    {-37.614, 19.432},
                                    {37.8858, 19.4152},
                                    {82.2907, 19.4266},
                                    {157.8762, 19.4329},
                                    {-157.5996, 19.4394},
                                    {-142.1142, -19.4152},
                                    {-97.7093, -19.4266},
                                    {-22.1238, -19.4329},
                                    {22.4004, -19.4394},
                                    {97.8321, -19.4214},
                                    {142.386, -19.432},
                                    {-179.8248, -48.143},
                                    {-59.9075, -48.1357},
                                    {60.0593, -48.1793}};
static const blimp_bearing ears[] = {{100, 0}, {-100, 0}};

const blimp_array *blimp_array_preset(const char *name) {
  static const struct {
    const char *name;
    blimp_array array;
  } presets[] = {{"em32", {0.042, 32, em32}},
                 {"em64", {0.042, 64, em64}},
                 {"zm1", {0.049, 19, zm1}},
                 {"head", {0.0875, 2, ears}}};
  for (size_t i = 0; i < sizeof presets / sizeof *presets; i++)
    if (strcmp(name, presets[i].name) == 0) return &presets[i].array;
  return NULL;
}

blimp_vector blimp_unit_vector(blimp_bearing bearing) {
  double complex around = blimp_phasor(bearing.azimuth / 360),
                 up = blimp_phasor(bearing.elevation / 360);
  return (blimp_vector){creal(up) * creal(around), creal(up) * cimag(around), cimag(up)};
}

double blimp_cosine_between(blimp_bearing a, blimp_bearing b) {
  return fmax(-1, fmin(1, blimp_vector_dot(blimp_unit_vector(a), blimp_unit_vector(b))));
}

blimp_bearing blimp_bearing_of(blimp_vector direction) {
  return (blimp_bearing){atan2(direction.y, direction.x) * 180 / BLIMP_PI,
                         atan2(direction.z, hypot(direction.x, direction.y)) * 180 / BLIMP_PI};
}

blimp_frame blimp_frame_facing(blimp_bearing front, double roll) {
  blimp_vector left = blimp_unit_vector((blimp_bearing){front.azimuth + 90, 0}),
               up = blimp_unit_vector((blimp_bearing){front.azimuth, front.elevation + 90});
  double complex turn = blimp_phasor(roll / 360);
  return (blimp_frame){
      .front = blimp_unit_vector(front),
      .left = blimp_vector_add(blimp_vector_scale(left, creal(turn)), cimag(turn), up),
      .up = blimp_vector_add(blimp_vector_scale(up, creal(turn)), -cimag(turn), left)};
}

blimp_vector blimp_spiral_point(size_t index, size_t count) {
  double z = 1 - (2 * (double)index + 1) / (double)count, across = sqrt(1 - z * z);
  double complex turn = blimp_phasor((double)index * (sqrt(5) - 1) / 2);
  return (blimp_vector){across * creal(turn), across * cimag(turn), z};
}
