/* Each vector kernel beside its scalar version, which the compiler may itself vectorise
 * for SSE2. */
#include "bench/timing.h"
#include "simd/simd.h"
#include "support/signals.h"

enum { FRAMES = 1024, TAPS = 128, SECTIONS = 36, TERMS = 8, BINS = 512 };

typedef struct {
  const blimp_kernels *kernels;
  double x[FRAMES + TAPS], taps[TAPS], out[FRAMES];
  blimp_bank_group bank[5];
  _Alignas(64) float spectra[2 * TERMS + 1][2 * BINS + 16];
} workload;

static void fir(void *context) {
  workload *work = context;
  work->kernels->fir(work->out, work->x + TAPS, work->taps, TAPS, FRAMES);
}

static void sections(void *context) {
  workload *work = context;
  work->kernels->sections(work->bank, SECTIONS, work->x, work->out, FRAMES);
}

static void multiply_add(void *context) {
  workload *work = context;
  const void *rows[2 * TERMS];
  for (size_t t = 0; t < sizeof rows / sizeof *rows; t++) rows[t] = work->spectra[t + 1];
  work->kernels->single_spectra->multiply(work->spectra[0], rows, rows + TERMS, TERMS, 0, BINS,
                                          true);
}

int main(void) {
  static workload work;
  fill_random(work.x, FRAMES + TAPS, 1);
  fill_random(work.taps, TAPS, 2);
  for (size_t s = 0; s < SECTIONS; s++) {
    blimp_bank_group *group = &work.bank[s / BLIMP_BANK_LANES];
    size_t i = s % BLIMP_BANK_LANES;
    group->b0[i] = group->b1[i] = group->a1[i] = group->a2[i] = 0.5;
  }
  static const struct {
    const char *name;
    void (*call)(void *);
  } kernels[] = {{"FIR, 128 taps, 1024 frames", fir},
                 {"36 sections, 1024 frames", sections},
                 {"complex multiply-add, 8 x 512 bins", multiply_add}};
  for (size_t k = 0; k < sizeof kernels / sizeof *kernels; k++) {
    work.kernels = blimp_simd_named("scalar");
    double scalar = time_calls(kernels[k].call, &work);
    static const char *const tables[] = {"avx2", "avx512", "neon"};
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++) {
      work.kernels = blimp_simd_named(tables[i]);
      if (!work.kernels) continue;
      char name[80];
      snprintf(name, sizeof name, "%s, %s", kernels[k].name, work.kernels->name);
      print_row(name, "scalar", "us", 1e6 * scalar, 1e6 * time_calls(kernels[k].call, &work));
    }
  }
  return 0;
}
