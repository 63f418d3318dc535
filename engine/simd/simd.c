#include "simd/simd.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "core/error.h"
#include "simd/tables.h"

static const blimp_kernels *chosen;

static const blimp_kernels *supported(const char *name) {
#ifdef BLIMP_X86
  bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (avx2 && strcmp(name, "avx2") == 0) return &blimp_avx2_kernels;
  if (avx2 && __builtin_cpu_supports("avx512f") && strcmp(name, "avx512") == 0)
    return &blimp_avx512_kernels;
#endif
#ifdef BLIMP_NEON
  if (strcmp(name, "neon") == 0) return &blimp_neon_kernels;
#endif
  return strcmp(name, "scalar") == 0 ? &blimp_scalar_kernels : NULL;
}

const blimp_kernels *blimp_simd_named(const char *name) {
  const blimp_kernels *kernels = supported(name);
  if (kernels) return kernels;
  if (strcmp(name, "avx2") == 0 || strcmp(name, "avx512") == 0 || strcmp(name, "neon") == 0)
    return blimp_fail_null("this processor or build cannot run %s", name);
  return blimp_fail_null("'%s' is not one of scalar, avx2, avx512, neon", name);
}

static void choose(void) {
  const char *preferred[] = {getenv("BLIMP_SIMD"), "avx512", "avx2", "neon", "scalar"};
  for (size_t i = preferred[0] ? 0 : 1; !chosen; i++) chosen = supported(preferred[i]);
}

const blimp_kernels *blimp_simd(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, choose);
  return chosen;
}
