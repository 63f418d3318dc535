#include "io/chunk_search.h"

enum { MOST_CHUNKS = 256 };

bool blimp_find_chunk(blimp_bytes *bytes, const char *name, blimp_chunk_place *place) {
  bool caf = blimp_bytes_match(bytes, 0, "caff"), aiff = blimp_bytes_match(bytes, 0, "FORM");
  if (!caf && !aiff && !blimp_bytes_match(bytes, 0, "RIFF") && !blimp_bytes_match(bytes, 0, "RF64"))
    return false;
  if (!place->passed) place->body = caf ? 8 : 12;
  while (place->passed++ < MOST_CHUNKS) {
    int64_t at = place->body + place->size + (caf ? 0 : place->size % 2);
    if (bytes->stream && blimp_bytes_match(bytes, at, aiff ? "SSND" : "data")) return false;
    size_t width = caf ? 8 : 4;
    uint64_t size = blimp_bytes_number(bytes, at + 4, width, caf || aiff);
    if (at >= bytes->size || size >= (uint64_t)BLIMP_ENDLESS) return false;
    place->body = at + 4 + (int64_t)width;
    place->size = (int64_t)size;
    if (blimp_bytes_match(bytes, at, name)) return true;
  }
  return false;
}
