/* For a kind that is a slot with more to remember. Its struct begins with a blimp_slot. */
#ifndef BLIMP_GRAPH_SLOT_KIND_H
#define BLIMP_GRAPH_SLOT_KIND_H

#include "graph/handover.h"
#include "graph/slot.h"

typedef struct {
  blimp_processor base;
  blimp_part content;
  size_t reach;   /* frames of input to keep, if that is more than the content's tail */
  bool permanent; /* the content is never replaced, so no input need be kept */
} blimp_slot;

typedef struct {
  blimp_runner base;
  blimp_handover *handover;
  blimp_runner *content; /* in place of that, where nothing will be replaced */
} blimp_slot_runner;

void blimp_slot_start(blimp_runner *runner);
void blimp_slot_run(blimp_runner *runner, const double *const *in, double *const *out,
                    size_t frames);
size_t blimp_slot_tail(const blimp_processor *processor);
blimp_response_function blimp_slot_response;
blimp_meaning_rule blimp_slot_meaning_rule(const blimp_processor *processor);

/* The fields of its blimp_kind. */
#define BLIMP_SLOT_KIND(title, type)                                                               \
  .name = (title), .size = sizeof(type), .runner_size = sizeof(blimp_slot_runner),                 \
  .start = blimp_slot_start, .run = blimp_slot_run, .tail = blimp_slot_tail,                       \
  .response = blimp_slot_response, .meaning_rule = blimp_slot_meaning_rule

/* As blimp_slot_wrap, but the caller fills in the rest and calls blimp_processor_finish. */
void *blimp_slot_create(const blimp_kind *kind, blimp_processor *content);

#endif
