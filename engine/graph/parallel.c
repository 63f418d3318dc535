/* Before branches are summed, Furse-Malham is converted if another of them gives AmbiX. */
#include "graph/conversion.h"
#include "graph/graph.h"
#include "graph/group.h"
#include "graph/meanings.h"

/* The result ends with the arena, where failure shows. */
static blimp_processor *giving_ambix(blimp_arena *arena, blimp_processor *branch) {
  if (blimp_rule_of(branch).gives != BLIMP_FUMA) return branch;
  blimp_processor *stages[] = {
      branch,
      blimp_processor_adopt(arena, blimp_fuma_converter_create(branch->outputs, branch->rate))};
  return stages[1] ? blimp_processor_adopt(arena, blimp_chain_create(stages, 2)) : NULL;
}

blimp_processor *blimp_parallel_create(blimp_processor *const *branches, size_t count) {
  bool has_ambix = false;
  for (size_t i = 0; i < count; i++)
    has_ambix = has_ambix || blimp_rule_of(branches[i]).gives == BLIMP_AMBIX;
  if (!has_ambix) return blimp_sum_create(branches, count);
  blimp_arena scratch = {0};
  blimp_processor **alike = blimp_arena_alloc(&scratch, count, sizeof(blimp_processor *));
  for (size_t i = 0; i < count && !scratch.failed; i++)
    alike[i] = giving_ambix(&scratch, branches[i]);
  blimp_processor *sum = scratch.failed ? NULL : blimp_sum_create(alike, count);
  blimp_arena_free(&scratch);
  return sum;
}
