/* The middle of a sweep's work on a row: the solve with its diagonal tile. */
#ifndef HMG_MULTIGRID_FINISH_ROW_H
#define HMG_MULTIGRID_FINISH_ROW_H

#include "tile_matrix.h"

/* From s, sets x_i and r_i. d is the row's D less the identity, or NULL. */
HMG_INLINE void finish_row(const int size, const sweep_kind kind, const float *d, const double *s, double *x,
                           double *r)
{
    for (int i = 0; i < size && kind == SWEEP_FORWARD; i++) {
        double value = s[i];
        for (int j = 0; d && j < i; j++)
            value -= d[place_in_tile(size, i, j)] * x[j];
        x[i] = value;
    }
    for (int i = size - 1; i >= 0; i--) {
        double value = kind == SWEEP_FORWARD ? 0 : kind == SWEEP_BACKWARD ? s[i] : s[i] - x[i];
        for (int j = kind == SWEEP_FORWARD ? i + 1 : 0; d && j < size; j++)
            value -= d[place_in_tile(size, i, j)] * (kind == SWEEP_BACKWARD && j > i ? r[j] : x[j]);
        r[i] = value;
    }
}

#endif
