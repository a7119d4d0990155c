/* The kernels under the dense products, eliminations and solves, which all take a few rows at a time. */
#ifndef HMG_DENSE_PANEL_H
#define HMG_DENSE_PANEL_H

#include "hmg/base.h"
#include "hmg/simd.h"

#include <math.h>

enum { PANEL_ROWS = 4 };

/* As hmg_load_first and hmg_store_first, but with no mask on a whole vector. */
HMG_INLINE hmg_vector load_lanes(const double *from, int lanes)
{
    return lanes == HMG_LANES ? hmg_load(from) : hmg_load_first(from, lanes);
}

HMG_INLINE void store_lanes(double *to, hmg_vector v, int lanes)
{
    if (lanes == HMG_LANES)
        hmg_store(to, v);
    else
        hmg_store_first(to, v, lanes);
}

/* A lower triangle of up to PANEL_ROWS rows, with the reciprocals of its diagonal. */
typedef struct {
    double below[PANEL_ROWS][PANEL_ROWS];
    double reciprocal[PANEL_ROWS];
} small_triangle;

/* The Cholesky factor of a corner, transposed. The square roots are kept out of the chain of dependencies. */
HMG_INLINE bool factor_corner(const int rows, const double *a, ptrdiff_t lda, small_triangle *t)
{
    double u[PANEL_ROWS][PANEL_ROWS];
#pragma GCC unroll 4
    for (int i = 0; i < rows; i++)
#pragma GCC unroll 4
        for (int j = i; j < rows; j++)
            u[i][j] = a[i * lda + j];
#pragma GCC unroll 4
    for (int i = 0; i < rows; i++) {
        if (!(u[i][i] > 0 && u[i][i] < INFINITY))
            return false;
        const double inverse = 1 / u[i][i];
        t->reciprocal[i] = sqrt(u[i][i]) * inverse;
        for (int j = i + 1; j < rows; j++) {
            t->below[j][i] = u[i][j] * t->reciprocal[i];
            for (int l = j; l < rows; l++)
                u[j][l] -= u[i][j] * inverse * u[i][l];
        }
    }
    return true;
}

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
