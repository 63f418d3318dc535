/* A layout is a tag, a mask, and a count of descriptions, which follow. A tag is a number above the
 * count of channels. See Apple's "Core Audio Format Specification" and CoreAudioBaseTypes.h. */
#include "io/core_audio.h"

#include <string.h>

#include "core/numbers.h"
#include "graph/meanings.h"
#include "io/chunk_search.h"
#include "io/packing.h"

enum { BY_DESCRIPTIONS = 0, BY_MASK = 1, B_FORMAT = 107, HOA_ACN_SN3D = 190 };
enum { DESCRIPTION_SIZE = 20 };

/* A speaker's letter stands at its bit of WAV's mask. In capitals: Left, Right, Centre, the
 * subWoofer, Back left, the Middle of the back, Side left and the Top. A small letter is the right
 * one of a pair; Nn are beside the centre, Hh and V above the front, and Uu and Z above the back.
 */
static const char LETTERS[] = "LRCWBbNnMSsTHVhUZu";

/* As in ffmpeg, the surrounds of a tag are at the sides unless it calls them rear. */
static const struct {
  unsigned char number;
  const char *speakers;
} TAGS[] = {{100, "C"},        {101, "LR"},          {102, "LR"},       {103, "LR"},
            {106, "LR"},       {108, "LRBb"},        {109, "LRBbC"},    {110, "LRBbCM"},
            {111, "LRBbCMSs"}, {112, "LRBbHhUu"},    {113, "LRC"},      {114, "CLR"},
            {115, "LRCM"},     {116, "CLRM"},        {117, "LRCSs"},    {118, "LRSsC"},
            {119, "LCRSs"},    {120, "CLRSs"},       {121, "LRCWSs"},   {122, "LRSsCW"},
            {123, "LCRSsW"},   {124, "CLRSsW"},      {125, "LRCWSsM"},  {126, "LRCWSsNn"},
            {127, "CNnLRSsW"}, {128, "LRCWSsBb"},    {129, "LRSsCWNn"}, {131, "LRM"},
            {132, "LRSs"},     {133, "LRW"},         {134, "LRWM"},     {135, "LRWSs"},
            {136, "LRCW"},     {137, "LRCWM"},       {138, "LRSsW"},    {139, "LRSsCM"},
            {140, "LRSsCBb"},  {141, "CLRSsM"},      {142, "CLRSsMW"},  {143, "CLRSsBb"},
            {144, "CLRSsBbM"}, {148, "LRSsCNn"},     {149, "CW"},       {150, "LCR"},
            {151, "LCRM"},     {152, "LCRW"},        {153, "LRMW"},     {154, "LCRMW"},
            {155, "LCRSsM"},   {156, "LCRSsBb"},     {157, "LCRSsWM"},  {160, "LCRSsWBb"},
            {185, "LRBb"},     {186, "LRCBb"},       {187, "LRCWBb"},   {188, "LRCWMSs"},
            {189, "LRCWBbSs"}, {192, "LRCWSsBbHhUu"}};

enum { TAG_COUNT = sizeof TAGS / sizeof *TAGS, LAST_WIDELY_KNOWN_TAG = 182 };

static blimp_speakers from_letters(const char *letters) {
  unsigned char bits[BLIMP_MAX_SPEAKERS];
  size_t count = strlen(letters);
  for (size_t c = 0; c < count; c++)
    bits[c] = (unsigned char)(strchr(LETTERS, letters[c]) - LETTERS);
  return blimp_speakers_from_bits(bits, count);
}

/* Labels 1 to 18 are WAV's speakers, whose back pair Core Audio calls the surrounds. Where a rear
 * pair is named too, the surrounds are at the sides. */
static blimp_speakers from_descriptions(blimp_bytes *bytes, int64_t at, size_t channels) {
  enum { SURROUND = 5, SIDE = 10, REAR = 33, MONO = 42, CENTRE = 3, AMBISONIC_W = 200 };
  if (channels > BLIMP_MAX_SPEAKERS) return (blimp_speakers){0};
  uint64_t labels[BLIMP_MAX_SPEAKERS];
  bool has_rears = false, is_b_format = channels == 4;
  for (size_t c = 0; c < channels; c++) {
    labels[c] = blimp_bytes_number(bytes, at + (int64_t)c * DESCRIPTION_SIZE, 4, true);
    has_rears = has_rears || labels[c] == REAR;
    is_b_format = is_b_format && labels[c] == AMBISONIC_W + c;
  }
  if (is_b_format) return (blimp_speakers){.meaning = BLIMP_FUMA};
  unsigned char bits[BLIMP_MAX_SPEAKERS];
  for (size_t c = 0; c < channels; c++) {
    uint64_t label = labels[c] == MONO ? CENTRE : labels[c];
    if (has_rears && (label == SURROUND || label == SURROUND + 1)) label += SIDE - SURROUND;
    if (label == REAR || label == REAR + 1) label -= REAR - SURROUND;
    if (label < 1 || label > BLIMP_MAX_SPEAKERS) return (blimp_speakers){0};
    bits[c] = (unsigned char)(label - 1);
  }
  return blimp_speakers_from_bits(bits, channels);
}

/* It names itself in a CAF, and puts an AIFF's layout before even the format. */
static bool is_by_ffmpeg(blimp_bytes *bytes) {
  char info[4096];
  blimp_chunk_place chunk = {0};
  if (blimp_bytes_match(bytes, 0, "FORM"))
    return blimp_find_chunk(bytes, "CHAN", &chunk) && blimp_find_chunk(bytes, "COMM", &chunk);
  if (!blimp_find_chunk(bytes, "info", &chunk)) return false;
  size_t size =
      blimp_bytes_read(bytes, chunk.body, info, blimp_min(sizeof info, (size_t)chunk.size));
  return memmem(info, size, "encoder\0Lavf", 12) != NULL;
}

static blimp_speakers from_tag(blimp_bytes *bytes, size_t index) {
  enum { WIDE_7_1 = 126, USUAL_7_1 = 128 }; /* which ffmpeg gives to channels in WAV's order */
  blimp_speakers speakers = from_letters(TAGS[index].speakers);
  if ((TAGS[index].number == WIDE_7_1 || TAGS[index].number == USUAL_7_1) && is_by_ffmpeg(bytes))
    speakers.reordered = false;
  return speakers;
}

blimp_speakers blimp_read_layout(blimp_bytes *bytes, int64_t at, size_t channels) {
  uint64_t number = blimp_bytes_number(bytes, at, 2, true);
  for (size_t i = 0; i < TAG_COUNT; i++)
    if (number == TAGS[i].number && channels == strlen(TAGS[i].speakers)) return from_tag(bytes, i);
  if (number == BY_DESCRIPTIONS && blimp_bytes_number(bytes, at + 8, 4, true) == channels)
    return from_descriptions(bytes, at + BLIMP_LAYOUT_SIZE, channels);
  if (number == BY_MASK)
    return blimp_speakers_from_mask(blimp_bytes_number(bytes, at + 4, 4, true), channels);
  if (number == B_FORMAT && channels == 4) return (blimp_speakers){.meaning = BLIMP_FUMA};
  bool is_ambix = number == HOA_ACN_SN3D && blimp_check_meaning(BLIMP_AMBIX, channels);
  return (blimp_speakers){.meaning = is_ambix ? BLIMP_AMBIX : 0};
}

static unsigned tag_for(blimp_meaning meaning) {
  if (meaning == BLIMP_AMBIX) return HOA_ACN_SN3D;
  if (meaning == BLIMP_FUMA) return B_FORMAT;
  for (size_t i = 0; TAGS[i].number <= LAST_WIDELY_KNOWN_TAG; i++) {
    blimp_speakers speakers = from_letters(TAGS[i].speakers);
    if (speakers.meaning == meaning && !speakers.reordered) return TAGS[i].number;
  }
  return BY_MASK;
}

bool blimp_pack_layout(blimp_meaning meaning, size_t channels,
                       unsigned char layout[BLIMP_LAYOUT_SIZE]) {
  unsigned number = tag_for(meaning);
  bool masked = number == BY_MASK;
  unsigned char *at = put(put(layout, number, 2, true), masked ? 0 : channels, 2, true);
  put(put(at, masked ? meaning : 0, 4, true), 0, 4, true);
  return meaning != BLIMP_FUMA || channels == 4;
}
