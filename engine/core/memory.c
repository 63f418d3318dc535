#include "core/memory.h"

#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "core/error.h"
#include "core/job.h"

enum { ALIGNMENT = 64, PAGE = 4096, HUGE_PAGES_FROM = 4 << 20 };

/* Stands just before each allocation. */
typedef struct {
  void *origin;
  size_t bytes;
  void *older;             /* in the same arena */
  void (*release)(void *); /* set when the allocation holds an adopted resource */
} header;

static atomic_size_t used;

static header *header_of(void *memory) {
  return (header *)memory - 1;
}

static void prefer_huge_pages(char *memory, size_t bytes) {
#ifdef MADV_HUGEPAGE
  size_t skip = -(uintptr_t)memory % PAGE;
  if (bytes >= HUGE_PAGES_FROM) madvise(memory + skip, (bytes - skip) / PAGE * PAGE, MADV_HUGEPAGE);
#else
  (void)memory, (void)bytes;
#endif
}

void *blimp_alloc(size_t count, size_t size) {
  double megabytes = (double)count * (double)size / 1e6;
  if (size && count > SIZE_MAX / 4 / size)
    return blimp_fail_null_as(BLIMP_OUT_OF_MEMORY, "not enough memory for %.0f MB", megabytes);
  size_t bytes = count * size;
  blimp_job *job = blimp_current_job();
  if (job->limits_memory && atomic_load(&job->memory) + bytes > job->memory_limit)
    return blimp_fail_null_as(BLIMP_OUT_OF_MEMORY,
                              "not enough memory: %.1f MB more would pass the limit", megabytes);
  char *origin = calloc(1, bytes + sizeof(header) + ALIGNMENT);
  if (!origin)
    return blimp_fail_null_as(BLIMP_OUT_OF_MEMORY, "not enough memory for %.1f MB", megabytes);
  char *memory = origin + sizeof(header);
  memory += -(uintptr_t)memory % ALIGNMENT;
  *header_of(memory) = (header){.origin = origin, .bytes = bytes};
  atomic_fetch_add(&used, bytes);
  if (job->limits_memory) atomic_fetch_add(&job->memory, bytes);
  prefer_huge_pages(memory, bytes);
  return memory;
}

void blimp_free(void *memory) {
  if (!memory) return;
  blimp_job *job = blimp_current_job();
  size_t bytes = header_of(memory)->bytes;
  atomic_fetch_sub(&used, bytes);
  /* It may be another thread's, which was never counted here. */
  if (job->limits_memory && bytes <= atomic_load(&job->memory))
    atomic_fetch_sub(&job->memory, bytes);
  free(header_of(memory)->origin);
}

size_t blimp_memory_used(void) {
  return atomic_load(&used);
}

size_t blimp_memory_set_limit(size_t bytes) {
  blimp_job *job = blimp_current_job();
  size_t previous = job->limits_memory ? job->memory_limit : SIZE_MAX;
  job->limits_memory = bytes != SIZE_MAX;
  job->memory_limit = bytes;
  atomic_store(&job->memory, atomic_load(&used));
  return previous;
}

void *blimp_arena_alloc(blimp_arena *arena, size_t count, size_t size) {
  void *memory = arena->failed ? NULL : blimp_alloc(count, size);
  if (!memory) {
    arena->failed = true;
    return NULL;
  }
  header_of(memory)->older = arena->newest;
  arena->newest = memory;
  return memory;
}

void *blimp_arena_copy(blimp_arena *arena, const void *source, size_t count, size_t size) {
  void *memory = blimp_arena_alloc(arena, count, size);
  if (memory && count) memcpy(memory, source, count * size);
  return memory;
}

double **blimp_arena_channels(blimp_arena *arena, size_t channels, size_t frames) {
  const size_t line = ALIGNMENT / sizeof(double);
  /* An odd number of cache lines, so that channels do not compete for one cache set. */
  size_t stride = ((frames + line - 1) / line | 1) * line;
  double **table = blimp_arena_alloc(arena, channels, sizeof *table);
  double *samples = blimp_arena_alloc(arena, stride, channels * sizeof *samples);
  if (!table || !samples) return NULL;
  for (size_t c = 0; c < channels; c++) table[c] = samples + c * stride;
  return table;
}

void *blimp_arena_adopt(blimp_arena *arena, void *resource, void (*release)(void *)) {
  if (!resource) {
    arena->failed = true;
    return NULL;
  }
  void **slot = blimp_arena_alloc(arena, 1, sizeof *slot);
  if (!slot) {
    release(resource);
    return NULL;
  }
  header_of(slot)->release = release;
  *slot = resource;
  return resource;
}

void blimp_arena_merge(blimp_arena *arena, blimp_arena *other) {
  void **end = &other->newest;
  while (*end) end = &header_of(*end)->older;
  *end = arena->newest;
  arena->newest = other->newest;
  *other = (blimp_arena){0};
}

void blimp_arena_touch(blimp_arena *arena) {
  for (void *memory = arena->newest; memory; memory = header_of(memory)->older) {
    volatile char *bytes = memory;
    for (size_t at = 0; at < header_of(memory)->bytes; at += PAGE) bytes[at] = bytes[at];
  }
}

void blimp_arena_free(blimp_arena *arena) {
  void *memory = arena->newest;
  *arena = (blimp_arena){0};
  while (memory) {
    header entry = *header_of(memory);
    if (entry.release) entry.release(*(void **)memory);
    blimp_free(memory);
    memory = entry.older;
  }
}
