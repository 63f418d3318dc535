/* A discrete-time filter: an FIR, in parallel with delayed recursive branches. A plain value. */
#ifndef BLIMP_FILTER_DESIGN_H
#define BLIMP_FILTER_DESIGN_H

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>

enum { BLIMP_MAX_FIR = 255, BLIMP_MAX_SECTIONS = 384 };

/* (b0 + b1 / z + b2 / z^2) / (1 + a1 / z + a2 / z^2) */
typedef struct {
  double b0, b1, b2, a1, a2;
  bool feeds_next; /* in series with the next section; otherwise it ends a branch */
} blimp_section;

typedef struct {
  size_t latency, taps;
  size_t delay; /* of the branches' input, at most BLIMP_MAX_FIR */
  size_t count;
  double fir[BLIMP_MAX_FIR];
  blimp_section sections[BLIMP_MAX_SECTIONS];
} blimp_design;

/* Copies only the part in use. Audio thread. */
void blimp_design_copy(blimp_design *to, const blimp_design *from);

/* Appends a branch of sections in series. Fails past the limit, or if one is not finite
 * and stable. */
bool blimp_design_add_branch(blimp_design *design, const blimp_section *sections, size_t count);

bool blimp_section_is_stable(const blimp_section *section);

double complex blimp_section_response(const blimp_section *section, double turns);

/* At `turns` = frequency / rate, with the latency removed. */
double complex blimp_design_response(const blimp_design *design, double turns);

/* Until every branch has fallen by 160 dB, or BLIMP_MAX_TAPS. */
size_t blimp_design_tail(const blimp_design *design);

#endif
