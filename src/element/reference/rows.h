/* Loops over short rows, a vector at a time. On rows of a few entries the compiler's own loops spend longer
 * on their remainders than on the work. */
#ifndef HMG_ELEMENT_ROWS_H
#define HMG_ELEMENT_ROWS_H

#include "hmg/dense.h"
#include "hmg/simd.h"

/* y += a x. Both rows are padded, and the padding takes part. */
HMG_INLINE void hmg_add_row(int n, double a, const double *x, double *y)
{
    for (int j = 0; j < n; j += HMG_LANES)
        hmg_store(y + j, hmg_load(y + j) + a * hmg_load(x + j));
}

/* y = a x, likewise. */
HMG_INLINE void hmg_scale_row(int n, double a, const double *x, double *y)
{
    for (int j = 0; j < n; j += HMG_LANES)
        hmg_store(y + j, a * hmg_load(x + j));
}

/* y = a x on exactly n entries. */
HMG_INLINE void hmg_scale_part(int n, double a, const double *x, double *y)
{
    for (int j = 0; j < n; j += HMG_LANES) {
        const int lanes = HMG_MIN(n - j, HMG_LANES);
        hmg_store_first(y + j, a * hmg_load_first(x + j, lanes), lanes);
    }
}

/* y = A x, with A m x n. */
static inline void hmg_multiply_vector(int m, int n, const double *a, int lda, const double *x, double *y)
{
    for (int i = 0; i < m; i++, a += lda) {
        hmg_vector sum = {0};
        int j = 0;
        for (; j + HMG_LANES < n; j += HMG_LANES)
            sum += hmg_load(a + j) * hmg_load(x + j);
        y[i] = hmg_sum_lanes(sum + hmg_load_first(a + j, n - j) * hmg_load_first(x + j, n - j));
    }
}

/* Y = A X for `columns` columns. A single one has ldx = ldy = 1. */
static inline void hmg_multiply_columns(int m, int columns, int n, const double *a, int lda, const double *x,
                                        int ldx, double *y, int ldy)
{
    if (ldx == 1)
        hmg_multiply_vector(m, n, a, lda, x, y);
    else
        hmg_gemm_nn(m, columns, n, 1, a, lda, x, ldx, 0, y, ldy);
}

/* X = U^-1 X, likewise. */
static inline void hmg_back_substitute(int n, int columns, const double *u, int ldu, double *x, int ldx)
{
    if (ldx != 1) {
        hmg_solve_upper(n, columns, u, ldu, x, ldx);
        return;
    }
    for (ptrdiff_t i = n - 1; i >= 0; i--) {
        const double *row = u + i * ldu;
        const double reciprocal = 1 / row[i];
        double sums[2] = {x[i], 0};
        ptrdiff_t j = n - 1;
        for (; j > i + 1; j -= 2) {
            sums[0] -= row[j] * x[j];
            sums[1] -= row[j - 1] * x[j - 1];
        }
        x[i] = (sums[0] + sums[1] - (j > i ? row[j] * x[j] : 0)) * reciprocal;
    }
}

#endif
