#include "io/adm.h"

#include <math.h>
#include <stdio.h>
#include <strings.h>

#include "graph/meanings.h"
#include "io/packing.h"

/* A track has its number, then a name of its own, its format's and its pack's. */
enum { TRACKS = 4, NAME = 2, FORMAT = NAME + 12, FORMAT_NUMBER = FORMAT + 3, DIGITS = 8 };
enum { SN3D = 0x40000 }; /* the formats count from this by ACN, and the packs by order */

size_t blimp_pack_adm_ambix(size_t channels, unsigned char body[BLIMP_ADM_MOST_BYTES]) {
  size_t size = TRACKS + channels * BLIMP_ADM_TRACK_SIZE;
  if (channels < 4 || size > BLIMP_ADM_MOST_BYTES) return 0;
  unsigned char *at = put(put(body, channels, 2, false), channels, 2, false);
  unsigned order = (unsigned)sqrt((double)channels) - 1;
  for (unsigned track = 1; track <= channels; track++, at += BLIMP_ADM_TRACK_SIZE)
    snprintf((char *)put(at, track, 2, false), BLIMP_ADM_TRACK_SIZE - NAME,
             "ATU_%08xAT_%08x_01AP_%08x", track, SN3D + track, SN3D + order);
  return size;
}

bool blimp_adm_is_ambix(blimp_bytes *bytes, int64_t at, size_t channels) {
  at += TRACKS;
  for (unsigned track = 1; track <= channels; track++, at += BLIMP_ADM_TRACK_SIZE) {
    char wanted[DIGITS + 1], found[DIGITS + 1] = "";
    snprintf(wanted, sizeof wanted, "%08x", SN3D + track);
    blimp_bytes_read(bytes, at + FORMAT_NUMBER, found, DIGITS);
    if (blimp_bytes_number(bytes, at, 2, false) != track || strcasecmp(wanted, found) != 0)
      return false;
  }
  return blimp_check_meaning(BLIMP_AMBIX, channels);
}
