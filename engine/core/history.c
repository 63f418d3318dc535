#include "core/history.h"

#include <string.h>

#include "core/numbers.h"

enum { ONSET_FADE = 256, SPARE_REACH = 4096 };

blimp_history blimp_history_create(blimp_arena *arena, size_t reach, size_t block) {
  size_t size = blimp_round_up(reach + block, 8);
  return (blimp_history){
      .samples = blimp_arena_alloc(arena, 2 * size, sizeof(double)), .size = size, .next = 0};
}

blimp_history blimp_history_for_delay(blimp_arena *arena, size_t reach, size_t block) {
  return blimp_history_create(arena, reach + reach / 2 + SPARE_REACH, block);
}

bool blimp_history_offer(blimp_history *offered, blimp_arena *arena, size_t reach, size_t block) {
  if (reach + ONSET_FADE + block <= offered->size) return true;
  blimp_history larger = blimp_history_for_delay(arena, reach, block);
  arena->failed = false; /* the runner plays on as it was */
  if (!larger.samples) return false;
  memset(larger.samples, 0, 2 * larger.size * sizeof(double)); /* maps the pages */
  *offered = larger;
  return true;
}

const double *blimp_history_push(blimp_history *history, const double *block, size_t frames) {
  for (size_t done = 0; done < frames;) {
    size_t part = blimp_min(frames - done, history->size - history->next);
    double *at = history->samples + history->next;
    memcpy(at, block + done, part * sizeof *at);
    memcpy(at + history->size, block + done, part * sizeof *at);
    history->next = (history->next + part) % history->size;
    done += part;
  }
  return history->samples + history->size + history->next - frames;
}

void blimp_history_grow(blimp_history *history, blimp_history larger) {
  if (larger.size <= history->size) return;
  /* What came before is forgotten, so the oldest samples rise from silence instead of jumping. */
  double *oldest = history->samples + history->next;
  size_t fade = blimp_min(ONSET_FADE, history->size / 2);
  for (size_t n = 0; n < fade; n++) oldest[n] *= blimp_smooth_step((double)n / (double)fade);
  blimp_history_push(&larger, oldest, history->size);
  *history = larger;
}
