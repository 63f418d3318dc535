/* What a file carries beside its sound, on its way to the file that is made from it. */
#include "bindings.h"
#include "core/error.h"
#include "graph/plain_delay.h"
#include "io/reader_bytes.h"
#include "io/tag_packer.h"

/* The packer calls Lua on a thread of its own, whose stack has these. */
enum { PACK_FUNCTION = 1, PACKED };

typedef struct {
  blimp_tag_packer packer;
  blimp_tags tags;
  lua_State *thread;
} carried;

static blimp_text text_at(lua_State *L, int index) {
  blimp_text text;
  text.bytes = luaL_checklstring(L, index, &text.size);
  return text;
}

/* The list keeps its strings alive, and the result too. */
static const blimp_text *texts_of(lua_State *L, int table, const char *name, size_t *count) {
  lua_getfield(L, table, name);
  *count = lua_rawlen(L, -1);
  blimp_text *texts = push_scratch(L, *count, sizeof *texts);
  lua_setfield(L, -2, "texts");
  for (size_t i = 0; i < *count; i++) {
    lua_rawgeti(L, -1, (lua_Integer)i + 1);
    texts[i] = text_at(L, -1);
    lua_pop(L, 1);
  }
  return texts;
}

/* Takes the function, the packer and the container's name. Gives what holds the packed tags. */
static int call_pack(lua_State *L) {
  blimp_tag_packer *packer = lua_touserdata(L, 2);
  const char *container = lua_touserdata(L, 3);
  lua_settop(L, 1);
  lua_pushstring(L, container);
  if (packer->frames != BLIMP_UNKNOWN_LENGTH) lua_pushinteger(L, (lua_Integer)packer->frames);
  lua_call(L, lua_gettop(L) - 1, 1);
  blimp_packed_tags *packed = &packer->packed;
  packed->tags.comments = texts_of(L, 1, "comments", &packed->tags.comment_count);
  packed->tags.pictures = texts_of(L, 1, "pictures", &packed->tags.picture_count);
  packed->leading = texts_of(L, 1, "leading", &packed->leading_count);
  lua_getfield(L, 1, "rest");
  packed->rest = text_at(L, -1);
  lua_getfield(L, 1, "losses");
  packed->losses = text_at(L, -1);
  lua_settop(L, 1);
  return 1;
}

static bool pack(blimp_tag_packer *packer, const char *container, uint64_t frames) {
  lua_State *L = ((carried *)packer)->thread;
  packer->frames = frames;
  lua_settop(L, PACK_FUNCTION);
  lua_pushcfunction(L, call_pack);
  lua_pushvalue(L, PACK_FUNCTION);
  lua_pushlightuserdata(L, packer);
  lua_pushlightuserdata(L, (void *)container);
  int status = lua_pcall(L, 3, 1, 0);
  return status == LUA_OK ||
         blimp_fail_as(status == LUA_ERRMEM ? BLIMP_OUT_OF_MEMORY : BLIMP_BAD_INPUT,
                       "cannot write the tags: %s", lua_tostring(L, PACKED));
}

/* read(offset, count), of the reader that is its upvalue. */
static int read_bytes(lua_State *L) {
  const object *reader = lua_touserdata(L, lua_upvalueindex(1));
  luaL_Buffer result;
  size_t count = (size_t)luaL_checkinteger(L, 2);
  lua_Integer offset = luaL_checkinteger(L, 1);
  char *to = luaL_buffinitsize(L, &result, count);
  blimp_bytes *bytes = reader->resource ? blimp_reader_bytes(reader->resource) : NULL;
  luaL_pushresultsize(&result, bytes ? blimp_bytes_read(bytes, offset, to, count) : 0);
  return 1;
}

static void push_source(lua_State *L, int index, blimp_reader *reader) {
  const blimp_bytes *bytes = blimp_reader_bytes(reader);
  lua_newtable(L);
  if (bytes && !bytes->stream) set_count(L, "size", (lua_Unsigned)bytes->size);
  lua_pushvalue(L, index);
  lua_pushcclosure(L, read_bytes, 1);
  lua_setfield(L, -2, "read");
}

/* The frames by which the result is later than the file that is being read. */
static lua_Integer measure_shift(lua_State *L, blimp_processor *chain, bool aligned,
                                 const blimp_reader *reader) {
  size_t lag = 0;
  lua_Integer skipped = (lua_Integer)blimp_reader_position(reader);
  check_engine(L, blimp_plain_delay(chain, &lag));
  return (lua_Integer)lag - (lua_Integer)(aligned ? chain->latency : 0) - skipped;
}

/* Takes the reader, the chain and whether it is aligned. Gives a `carried`, or nil. */
static int carry(lua_State *L) {
  static const char module[] = "blimp.formats.tags.carry";
  blimp_processor *chain = lua_touserdata(L, 2);
  lua_pushvalue(L, 1);
  push_source(L, 1, check_object(L, 1, &reader_type, "input")->resource);
  call_library(L, module, "gather", 2, 2);
  if (lua_isnil(L, -2)) return 0;
  bool timed = lua_toboolean(L, -1);
  lua_pop(L, 1);
  const blimp_reader *reader = check_object(L, 1, &reader_type, "input")->resource;
  lua_pushinteger(L, timed ? measure_shift(L, chain, lua_toboolean(L, 3), reader) : 0);
  lua_pushboolean(L, chain->inputs == chain->outputs);
  call_library(L, module, "packer", 3, 1);
  carried *self = lua_newuserdatauv(L, sizeof *self, 1);
  *self = (carried){.packer = {.pack = pack, .timed = timed},
                    .tags = {.packer = &self->packer},
                    .thread = lua_newthread(L)};
  lua_setiuservalue(L, -2, 1);
  lua_insert(L, -2);
  lua_xmove(L, self->thread, 1);
  return 1;
}

const blimp_tags *push_tags(lua_State *L, int index, blimp_processor *chain, bool aligned) {
  luaL_checkstack(L, 4, NULL);
  index = lua_absindex(L, index);
  lua_pushcfunction(L, carry);
  lua_pushvalue(L, index);
  lua_pushlightuserdata(L, blimp_processor_retain(chain)); /* a finaliser may close it */
  lua_pushboolean(L, aligned);
  int status = lua_pcall(L, 3, 1, 0);
  blimp_processor_release(chain);
  if (status != LUA_OK) lua_error(L);
  const carried *self = lua_touserdata(L, -1);
  return self ? &self->tags : NULL;
}
