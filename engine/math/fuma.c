#include "math/fuma.h"

#include <math.h>
#include <string.h>

#include "core/error.h"

static const char ACN_ORDER[] = "WYZXVTRSUQOMKLNP";

/* Of each channel in that order: the power of SN3D's over that of Furse and Malham's. */
static const double POWERS[] = {2, 1,         1,       1,       0.75,    0.75,
                                1, 0.75,      0.75,    5.0 / 8, 5.0 / 9, 32.0 / 45,
                                1, 32.0 / 45, 5.0 / 9, 5.0 / 8};

bool blimp_fuma_layout(size_t channels, blimp_fuma *layout) {
  static const char *const sets[] = {
      "WXY",      "WXYZ",      "WXYUV",       "WXYZUV",           "WXYUVPQ",
      "WXYZUVPQ", "WXYZRSTUV", "WXYZRSTUVPQ", "WXYZRSTUVKLMNOPQ", NULL};
  const char *const *set = sets;
  while (*set && strlen(*set) != channels) set++;
  if (!*set)
    return blimp_fail("Furse-Malham ambisonics have 3 to 9, 11 or 16 channels, not %zu", channels);
  *layout = (blimp_fuma){.channels = strchr(*set, 'P') ? 16 : strchr(*set, 'U') ? 9 : 4};
  for (size_t c = 0; c < channels; c++) {
    layout->places[c] = (unsigned char)(strchr(ACN_ORDER, (*set)[c]) - ACN_ORDER);
    layout->gains[layout->places[c]] = sqrt(POWERS[layout->places[c]]);
  }
  return true;
}

void blimp_fuma_scale(const blimp_fuma *self, double *const *channels, size_t first,
                      size_t frames) {
  for (size_t c = 0; c < self->channels; c++)
    for (size_t n = first; n < first + frames; n++)
      channels[c][n] = self->gains[c] == 0 ? 0 : self->gains[c] * channels[c][n];
}
