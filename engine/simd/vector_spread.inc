/* Spreading over a grid. The including file defines a float `vector`, LANES, load and store,
 * and SPREAD as the function's name. */

void SPREAD(blimp_rows grid, const blimp_spread_window *window, const int32_t *points,
            const float *fractions, blimp_rows gains, size_t count) {
  enum { PARTS = BLIMP_SPREAD / LANES };
  vector powers[BLIMP_SPREAD][PARTS];
  for (size_t k = 0; k < BLIMP_SPREAD; k++)
    for (size_t part = 0; part < PARTS; part++)
      powers[k][part] = load(window->powers[k] + part * LANES);
  for (size_t i = 0; i < count; i++)
#pragma GCC unroll 2
    for (size_t part = 0; part < PARTS; part++) {
      vector shape = powers[BLIMP_SPREAD - 1][part];
#pragma GCC unroll 8
      for (size_t k = BLIMP_SPREAD - 1; k > 0; k--)
        shape = shape * fractions[i] + powers[k - 1][part];
      float *at = grid.first + points[i] + part * LANES;
      for (size_t row = 0; row < grid.count; row++, at += grid.stride)
        store(at, load(at) + gains.first[row * gains.stride + i] * shape);
    }
}
