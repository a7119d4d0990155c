/* The one kernel under the dense products, eliminations and solves: a few rows of C += alpha A B. */
#ifndef HMG_DENSE_PANEL_H
#define HMG_DENSE_PANEL_H

#include "hmg/base.h"
#include "hmg/simd.h"

enum { PANEL_ROWS = 4 };

/* A matrix or its transpose: entry (i, j) is entries[i * row_step + j * column_step]. */
typedef struct {
    const double *entries;
    ptrdiff_t row_step, column_step;
} strided_matrix;

static inline strided_matrix strided_from(strided_matrix a, int row, int column)
{
    a.entries += row * a.row_step + column * a.column_step;
    return a;
}

/* C = alpha A B + beta C, with C m x n and the inner size k. */
void hmg_strided_gemm(int m, int n, int k, double alpha, strided_matrix a, const double *b, ptrdiff_t ldb,
                      double beta, double *c, ptrdiff_t ldc);

#endif
