/* What a file carries beside its sound, on its way to the file that is made from it. */
#include "bindings.h"

static blimp_text text_at(lua_State *L, int index) {
  blimp_text text;
  text.bytes = luaL_checklstring(L, index, &text.size);
  return text;
}

/* The list keeps its strings alive. Pushes the result. */
static const blimp_text *texts_of(lua_State *L, int list, size_t *count) {
  *count = lua_rawlen(L, list);
  blimp_text *texts = push_scratch(L, *count, sizeof *texts);
  for (size_t i = 0; i < *count; i++) {
    lua_rawgeti(L, list, (lua_Integer)i + 1);
    texts[i] = text_at(L, -1);
    lua_pop(L, 1);
  }
  return texts;
}

const blimp_tags *push_tags(lua_State *L, int index, blimp_processor *chain, bool aligned) {
  (void)chain, (void)aligned;
  luaL_checkstack(L, 8, NULL);
  lua_pushvalue(L, index);
  call_library(L, "blimp.formats.tags.read", "of_sound", 1, 3);
  int comments = lua_gettop(L) - 2;
  if (lua_isnil(L, comments)) return NULL;
  blimp_tags *tags = push_scratch(L, 1, sizeof *tags);
  tags->id3 = text_at(L, comments + 2);
  tags->comments = texts_of(L, comments, &tags->comment_count);
  tags->pictures = texts_of(L, comments + 1, &tags->picture_count);
  return tags;
}
