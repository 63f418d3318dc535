/* blimp.meaning, and the options that say what channels are. The library has their names. */
#include "bindings.h"
#include "graph/conversion.h"
#include "graph/graph.h"
#include "graph/meanings.h"
#include "io/reader_meaning.h"

blimp_meaning check_meaning(lua_State *L, int index, const char *what) {
  if (!index) return 0;
  lua_pushstring(L, check_text(L, index, what));
  lua_pushstring(L, what);
  call_library(L, "blimp.spatial.speakers", "meaning", 2, 1);
  blimp_meaning meaning = (blimp_meaning)lua_tointeger(L, -1);
  lua_pop(L, 1);
  return meaning;
}

void assume_meaning(lua_State *L, object *reader, int input_is) {
  blimp_meaning meaning = check_meaning(L, input_is, "input_is");
  if (!meaning) return;
  if (!reader || !reader->resource) raise_error(L, "'input_is' needs an 'input'");
  check_engine(L, blimp_reader_assume(reader->resource, meaning));
}

int state_output(lua_State *L, int chain, int output_is) {
  blimp_meaning meaning = check_meaning(L, output_is, "output_is");
  if (!meaning) return chain;
  object *statement = new_processor(L, NULL), *stated = new_processor(L, NULL);
  blimp_processor *first = check_processor(L, chain, "chain");
  bool is_cloned = first->inputs == 1 && first->outputs == 1;
  check_engine(L, is_cloned || blimp_check_meaning(meaning, first->outputs));
  fill_object(L, statement, blimp_statement_create(meaning, false, first->rate));
  fill_object(L, stated, blimp_chain_create((blimp_processor *[]){first, statement->resource}, 2));
  ((blimp_processor *)stated->resource)->name = first->name;
  return lua_gettop(L);
}

int bind_meaning(lua_State *L) {
  static const char *const taken[] = {"ambix", NULL};
  int gives = 0, takes = -1;
  double rate;
  read_options(L, 1, NULL,
               (option[]){{"gives", .value = &gives},
                          {"takes", .choice = &takes, .choices = taken},
                          {"rate", .rate = &rate},
                          {0}});
  if ((gives > 0) == (takes >= 0)) raise_error(L, "give either 'gives' or 'takes'");
  blimp_meaning meaning = gives ? check_meaning(L, gives, "gives") : BLIMP_AMBIX;
  object *result = new_processor(L, NULL);
  return fill_object(L, result, blimp_statement_create(meaning, !gives, rate));
}

/* What a processor gives and keeps, as numbers, and whether it takes AmbiX. */
static int rule_of(lua_State *L) {
  blimp_meaning_rule rule = blimp_rule_of(check_processor(L, 1, "processor"));
  lua_pushinteger(L, rule.gives);
  lua_pushinteger(L, rule.keeps);
  lua_pushboolean(L, rule.takes_ambix);
  return 3;
}

/* For a processor that has just been made, and mixes only among speakers that it knows by name. */
static int keep_speakers(lua_State *L) {
  blimp_processor *processor = check_processor(L, 1, "processor");
  if (!blimp_rule_of(processor).keeps && processor->inputs == processor->outputs)
    processor->keeps = BLIMP_ANY_SPEAKERS;
  lua_settop(L, 1);
  return 1;
}

/* state_output(chain, output_is) */
static int with_output(lua_State *L) {
  lua_pushvalue(L, state_output(L, 1, 2));
  return 1;
}

const luaL_Reg meaning_core[] = {{"state_output", with_output},
                                 {"meaning_rule", rule_of},
                                 {"keep_speakers", keep_speakers},
                                 {0}};
