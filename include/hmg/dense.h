/* Small dense matrices. All are row-major: entry (i, j) of `a` is a[i * lda + j].
 *
 * A call into BLAS or LAPACK costs more than the arithmetic on a matrix of a few dozen rows, so these kernels
 * do small sizes themselves and hand large products to BLAS. Any leading dimension works, and nothing
 * outside the stated rows and columns is touched; a multiple of 8 on an aligned array is quickest,
 * and so is a multiple of 8 columns: a load must wait for a partial store, but not for a whole one. */
#ifndef HMG_DENSE_H
#define HMG_DENSE_H

#include "hmg/base.h"

/* A leading dimension for rows of n entries that keeps each row on a cache line boundary. */
static inline int hmg_padded(int n)
{
    return (n + 7) & ~7;
}

/* C = alpha A B + beta C, with C m x n and the inner size k. With beta = 0, C is not read. */
void hmg_gemm_nn(int m, int n, int k, double alpha, const double *a, int lda, const double *b, int ldb,
                 double beta, double *c, int ldc);

/* C = alpha A^T B + beta C, with A k x m. */
void hmg_gemm_tn(int m, int n, int k, double alpha, const double *a, int lda, const double *b, int ldb,
                 double beta, double *c, int ldc);

/* The same for a result known to be symmetric (n x n): only its upper triangle is to be relied on. */
void hmg_gemm_tn_upper(int n, int k, double alpha, const double *a, int lda, const double *b, int ldb,
                       double beta, double *c, int ldc);

/* C = alpha A B^T + beta C, with B n x k. The slowest of the three. */
void hmg_gemm_nt(int m, int n, int k, double alpha, const double *a, int lda, const double *b, int ldb,
                 double beta, double *c, int ldc);

double hmg_dot(int n, const double *x, const double *y);

/* y += alpha x */
void hmg_add_scaled(int n, double alpha, const double *x, double *y);

/* Makes row k of a (n columns) a unit vector orthogonal to the orthonormal rows before it. */
void hmg_orthonormalise_row(int n, int k, double *a, int lda);

/* B = A and B = A^T, with A m x n. */
void hmg_copy_matrix(int m, int n, const double *a, int lda, double *b, int ldb);
void hmg_transpose(int m, int n, const double *a, int lda, double *b, int ldb);

void hmg_set_identity(int n, double *a, int lda);

/* Copies the upper triangle onto the lower. */
void hmg_mirror_upper(int n, double *a, int lda);

/* Eliminates the first k unknowns of a symmetric matrix with m rows, and n >= m columns of which the last
 * n - m are right-hand sides. With A11 = U^T U:
 *
 *     [A11 A12]  becomes  [U  U^-T A12             ]
 *     [ .  A22]           [.  A22 - A12^T A11^-1 A12]
 *
 * Reads the upper triangle, and may spoil the lower. Returns false if A11 is not positive definite. */
bool hmg_cholesky_eliminate(int m, int n, int k, double *a, int lda);

/* The same for any m x n matrix, with A11 = L U, L unit lower, and no pivoting, which is safe where the
 * symmetric part of A11 is definite:
 *
 *     [A11 A12]  becomes  [L\U       L^-1 A12            ]
 *     [A21 A22]           [A21 U^-1  A22 - A21 A11^-1 A12]
 *
 * Returns false on a pivot that is zero or not finite. */
bool hmg_lu_eliminate(int m, int n, int k, double *a, int lda);

/* Gauss-Jordan elimination of the first k unknowns of an n x n matrix, in place and without pivoting. With
 * T = A11^-1:
 *
 *     [A11 A12]  becomes  [-T     T A12          ]
 *     [A21 A22]           [A21 T  A22 - A21 T A12]
 *
 * Of a symmetric matrix it reads the upper triangle, and sets that and the rest of -T. Rows must be padded,
 * and their padding may be spoilt. Returns false where the elimination of the same kind would. work:
 * [hmg_gauss_jordan_scratch(n)]. */
bool hmg_gauss_jordan(int n, int k, bool symmetric, double *a, int lda, double *work);
hmg_offset hmg_gauss_jordan_scratch(int n);

/* Triangular solves in place, with the triangle k x k and B k x n. */
void hmg_solve_upper(int k, int n, const double *u, int ldu, double *b, int ldb);            /* U^-1 B */
void hmg_solve_upper_transposed(int k, int n, const double *u, int ldu, double *b, int ldb); /* U^-T B */
void hmg_solve_unit_lower(int k, int n, const double *l, int ldl, double *b, int ldb);       /* L^-1 B */

/* The eigenvalues of a symmetric matrix (both triangles given), in increasing order. The rows of `a` become
 * the orthonormal eigenvectors. work: [n]. Returns false if the matrix is not finite. */
bool hmg_symmetric_eigen(int n, double *a, int lda, double *values, double *work);

/* A square matrix of any size, factored by LAPACK with row pivoting. */
typedef struct {
    int size;
    double *entries; /* [size][size] to be filled by the caller before hmg_pivoted_lu_factor */
    void *pivots;    /* [size] LAPACK's integers */
} hmg_pivoted_lu;

hmg_status hmg_pivoted_lu_create(hmg_arena *arena, int size, hmg_pivoted_lu *lu, hmg_error *error);
bool hmg_pivoted_lu_factor(hmg_pivoted_lu *lu);                 /* false if it is singular */
void hmg_pivoted_lu_solve(const hmg_pivoted_lu *lu, double *x); /* x = A^-1 x */

#endif
