/* Partial factorisations and triangular solves. Each takes a few rows at a time: one product brings them up
 * to date with all earlier rows, and a small triangle then finishes them, a vector of columns at a time. */
#include "hmg/dense.h"
#include "panel.h"

#include <lapacke.h>
#include <math.h>

/* B[i] = (B[i] - sum_{l < i} T[i][l] B[l]) / T[i][i] */
HMG_INLINE void substitute_rows(const int rows, const small_triangle *t, int n, double *b, ptrdiff_t ldb)
{
    for (int j = 0; j < n; j += HMG_LANES) {
        const int lanes = HMG_MIN(n - j, HMG_LANES);
        hmg_vector x[PANEL_ROWS];
        for (int i = 0; i < rows; i++)
            x[i] = load_lanes(b + i * ldb + j, lanes);
#pragma GCC unroll 4
        for (int i = 0; i < rows; i++) {
            for (int l = 0; l < i; l++)
                x[i] -= t->below[i][l] * x[l];
            x[i] *= t->reciprocal[i];
            store_lanes(b + i * ldb + j, x[i], lanes);
        }
    }
}

static void substitute(int rows, const small_triangle *t, int n, double *b, ptrdiff_t ldb)
{
    if (rows == 4)
        substitute_rows(4, t, n, b, ldb);
    else if (rows == 3)
        substitute_rows(3, t, n, b, ldb);
    else if (rows == 2)
        substitute_rows(2, t, n, b, ldb);
    else if (rows == 1)
        substitute_rows(1, t, n, b, ldb);
}

/* B = T^-1 B for a lower triangle. Negative steps make it a solve from the last row up. */
static void solve_lower(int k, int n, strided_matrix t, bool unit, double *b, ptrdiff_t ldb)
{
    for (int first = 0; first < k; first += PANEL_ROWS) {
        const int rows = HMG_MIN(PANEL_ROWS, k - first);
        if (first > 0)
            hmg_strided_gemm(rows, n, first, -1, strided_from(t, first, 0), b, ldb, 1, b + first * ldb, ldb);
        small_triangle corner;
        for (int i = 0; i < rows; i++) {
            for (int l = 0; l < i; l++)
                corner.below[i][l] = *strided_from(t, first + i, first + l).entries;
            corner.reciprocal[i] = unit ? 1 : 1 / *strided_from(t, first + i, first + i).entries;
        }
        substitute(rows, &corner, n, b + first * ldb, ldb);
    }
}

void hmg_solve_upper(int k, int n, const double *u, int ldu, double *b, int ldb)
{
    const ptrdiff_t last = k - 1;
    if (k > 0)
        solve_lower(k, n, (strided_matrix){u + last * ldu + last, -ldu, -1}, false, b + last * ldb, -ldb);
}

void hmg_solve_upper_transposed(int k, int n, const double *u, int ldu, double *b, int ldb)
{
    solve_lower(k, n, (strided_matrix){u, 1, ldu}, false, b, ldb);
}

void hmg_solve_unit_lower(int k, int n, const double *l, int ldl, double *b, int ldb)
{
    solve_lower(k, n, (strided_matrix){l, ldl, 1}, true, b, ldb);
}

bool hmg_cholesky_eliminate(int m, int n, int k, double *a, int lda)
{
    const ptrdiff_t ld = lda;
    for (int first = 0; first < k; first += PANEL_ROWS) {
        const int rows = HMG_MIN(PANEL_ROWS, k - first);
        const int left = first - first % HMG_LANES; /* from a vector boundary, through the unused triangle */
        double *panel = a + first * ld;
        if (first > 0)
            hmg_gemm_tn(rows, n - left, first, -1, a + first, lda, a + left, lda, 1, panel + left, lda);
        small_triangle corner;
        if (!(rows == PANEL_ROWS ? factor_corner(PANEL_ROWS, panel + first, ld, &corner)
                                 : factor_corner(rows, panel + first, ld, &corner)))
            return false;
        substitute(rows, &corner, n - left, panel + left, ld);
    }
    if (k > 0 && m > k) {
        hmg_gemm_tn_upper(m - k, k, -1, a + k, lda, a + k, lda, 1, a + k * ld + k, lda);
        hmg_gemm_tn(m - k, n - m, k, -1, a + k, lda, a + m, lda, 1, a + k * ld + m, lda);
    }
    return true;
}

/* Gaussian elimination on the first `width` columns of an m-row matrix, and on nothing to their right. */
static bool factor_columns(int m, int width, double *a, ptrdiff_t lda)
{
    for (int j = 0; j < width; j++) {
        const double *pivot_row = a + j * lda;
        const double inverse = 1 / pivot_row[j];
        if (!isfinite(inverse) || inverse == 0)
            return false;
        for (int i = j + 1; i < m; i++) {
            double *row = a + i * lda;
            row[j] *= inverse;
            for (int l = j + 1; l < width; l++)
                row[l] -= row[j] * pivot_row[l];
        }
    }
    return true;
}

bool hmg_lu_eliminate(int m, int n, int k, double *a, int lda)
{
    const ptrdiff_t ld = lda;
    for (int first = 0; first < k; first += PANEL_ROWS) {
        const int width = HMG_MIN(PANEL_ROWS, k - first);
        const int next = first + width;
        double *corner = a + first * ld + first;
        if (first > 0) {
            hmg_gemm_nn(width, n - first, first, -1, a + first * ld, lda, a + first, lda, 1, corner, lda);
            hmg_gemm_nn(m - next, width, first, -1, a + next * ld, lda, a + first, lda, 1,
                        corner + width * ld, lda);
        }
        if (!factor_columns(m - first, width, corner, ld))
            return false;
        hmg_solve_unit_lower(width, n - next, corner, lda, corner + width, lda);
    }
    if (k > 0 && m > k)
        hmg_gemm_nn(m - k, n - k, k, -1, a + k * ld, lda, a + k, lda, 1, a + k * ld + k, lda);
    return true;
}

hmg_status hmg_pivoted_lu_create(hmg_arena *arena, int size, hmg_pivoted_lu *lu, hmg_error *error)
{
    lapack_int *pivots = NULL;
    HMG_NEW(arena, pivots, size, error);
    *lu = (hmg_pivoted_lu){.size = size, .pivots = pivots};
    HMG_NEW(arena, lu->entries, (hmg_offset)size * size, error);
    return HMG_OK;
}

/* To LAPACK the rows are columns, so it factors the transpose, and solves with the transpose of that. The
 * calls go past LAPACKE's wrappers, as loading their library would double the time that the program takes to
 * start. */
bool hmg_pivoted_lu_factor(hmg_pivoted_lu *lu)
{
    const lapack_int n = lu->size;
    lapack_int info = 0;
    if (n > 0)
        HMG_BLAS(LAPACK_dgetrf(&n, &n, lu->entries, &n, lu->pivots, &info));
    return info == 0;
}

void hmg_pivoted_lu_solve(const hmg_pivoted_lu *lu, double *x)
{
    const lapack_int n = lu->size, one = 1;
    lapack_int info = 0;
    if (n > 0)
        HMG_BLAS(LAPACK_dgetrs("T", &n, &one, lu->entries, &n, lu->pivots, x, &n, &info));
}
