/* Allocation. Any thread but the audio thread may call these. */
#ifndef BLIMP_CORE_MEMORY_H
#define BLIMP_CORE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

/* Zeroed, and aligned for any vector. NULL, with a message, on failure. */
void *blimp_alloc(size_t count, size_t size);
void blimp_free(void *memory);

size_t blimp_memory_used(void);

/* Makes allocations by this thread and its helpers fail once they would bring what is now in use to
 * `bytes`. Returns the previous limit. */
size_t blimp_memory_set_limit(size_t bytes);

/* Resources that end together. Start it zeroed. A failure sticks, so a constructor can take all
 * that it needs and test `failed` once. */
typedef struct {
  void *newest;
  bool failed;
} blimp_arena;

void *blimp_arena_alloc(blimp_arena *arena, size_t count, size_t size);
void *blimp_arena_copy(blimp_arena *arena, const void *source, size_t count, size_t size);

/* Records a message, as blimp_fail does, and marks the arena as failed. */
void blimp_arena_fail(blimp_arena *arena, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* A table of `channels` pointers to `frames` doubles each. */
double **blimp_arena_channels(blimp_arena *arena, size_t channels, size_t frames);

/* Hands a resource to the arena and returns it. A NULL resource marks the arena as failed; if the
 * arena cannot take one, it is released at once and NULL is returned. */
void *blimp_arena_adopt(blimp_arena *arena, void *resource, void (*release)(void *));

/* Moves everything from `other`, which ends empty, into the arena. */
void blimp_arena_merge(blimp_arena *arena, blimp_arena *other);

/* Maps every page now, so that the audio thread does not fault on it later. */
void blimp_arena_touch(blimp_arena *arena);

/* Releases everything, newest first. The arena may live inside one of its own allocations. */
void blimp_arena_free(blimp_arena *arena);

#endif
