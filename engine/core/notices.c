#include "core/notices.h"

#include "core/error.h"

enum { EMPTY, FILLING, FULL };

static bool fill(blimp_notice_slot *slot, const blimp_notice *notice) {
  if (!atomic_compare_exchange_strong(&slot->state, &(int){EMPTY}, FILLING)) return false;
  slot->notice = *notice;
  atomic_store(&slot->state, FULL);
  return true;
}

static bool take(blimp_notice_slot *slot, blimp_notice *notice) {
  if (atomic_load(&slot->state) != FULL) return false;
  *notice = slot->notice;
  atomic_store(&slot->state, EMPTY);
  return true;
}

bool blimp_notices_warn(blimp_notices *self, const blimp_notice *notice) {
  for (size_t i = 0; i < BLIMP_MAX_NOTICES; i++)
    if (fill(&self->warnings[i], notice)) return true;
  return false;
}

bool blimp_notices_fail(blimp_notices *self, const blimp_notice *notice) {
  return fill(&self->error, notice);
}

bool blimp_notices_report(blimp_notices *self) {
  blimp_notice notice;
  for (size_t i = 0; i < BLIMP_MAX_NOTICES; i++) {
    if (!take(&self->warnings[i], &notice)) continue;
    if (notice.trouble)
      blimp_warn("at %.4g s, %s %s", notice.seconds, notice.subject, notice.trouble);
    else
      blimp_warn(
          "at %.4g s, the signal on %s reached %.7g; it is clamped to its range, %.7g to %.7g%s%s",
          notice.seconds, notice.subject, notice.value, notice.range.low, notice.range.high,
          notice.widened_by ? ", which is set by " : "",
          notice.widened_by ? notice.widened_by : "");
  }
  if (!take(&self->error, &notice)) return true;
  return blimp_fail("at %.4g s, the signal on %s %s", notice.seconds, notice.subject,
                    notice.trouble);
}
