/* The tables that the instruction sets' files define. */
#ifndef BLIMP_SIMD_TABLES_H
#define BLIMP_SIMD_TABLES_H

#include "simd/simd.h"

extern const blimp_kernels blimp_scalar_kernels, blimp_avx2_kernels, blimp_avx512_kernels,
    blimp_neon_kernels;
extern const blimp_spectral_kernels blimp_scalar_single, blimp_avx2_single, blimp_avx512_single,
    blimp_neon_single;
blimp_combine_function blimp_scalar_combine, blimp_avx2_combine, blimp_avx512_combine,
    blimp_neon_combine;
blimp_spread_function blimp_scalar_spread, blimp_avx2_spread, blimp_neon_spread;

#endif
