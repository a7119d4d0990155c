/* Gauss-Jordan elimination, a few pivots at a time. With their rows Y and their columns X, each with -1 in
 * place of the corner C where they cross, one step clears those rows and columns and subtracts X C^-1 Y from
 * the whole matrix. */
#include "hmg/dense.h"
#include "panel.h"

enum { MOST_PIVOTS = 32 };

/* The most entries in the pivots' rows of a matrix that is worked on in the cache. */
enum { SMALL = 12000 };

hmg_offset hmg_gauss_jordan_scratch(int n)
{
    return HMG_MAX((hmg_offset)2 * MOST_PIVOTS * (MOST_PIVOTS + hmg_padded(n)), SMALL);
}

/* ---- Any matrix, by products ---- */

static void clear(int m, int n, double *a, ptrdiff_t lda)
{
    for (int j = 0; j < n; j += HMG_LANES)
        for (ptrdiff_t i = 0; i < m; i++)
            hmg_store_first(a + i * lda + j, (hmg_vector){0}, HMG_MIN(n - j, HMG_LANES));
}

static void set_minus_identity(int n, double *a, ptrdiff_t lda)
{
    clear(n, n, a, lda);
    for (ptrdiff_t i = 0; i < n; i++)
        a[i * lda + i] = -1;
}

/* The step for `count` pivots from `at` on. The work holds [C Y], and below that X transposed. */
static bool eliminate_pivots(int n, int at, int count, bool symmetric, double *a, int lda, double *work)
{
    const int margin = hmg_padded(count), ld = margin + hmg_padded(n), mirrored = symmetric ? at : 0;
    double *rows = a + (ptrdiff_t)at * lda, *y = work + margin, *x = y + (ptrdiff_t)count * ld;
    clear(count, margin, work, ld);
    hmg_copy_matrix(count, count, rows + at, lda, work, ld);
    hmg_copy_matrix(count, n - mirrored, rows + mirrored, lda, y + mirrored, ld);
    hmg_transpose(symmetric ? at : n, count, a + at, lda, symmetric ? y : x, ld);
    set_minus_identity(count, y + at, ld);
    clear(symmetric ? at : n, count, a + at, lda);
    clear(count, n - mirrored, rows + mirrored, lda);
    if (symmetric) {
        if (!hmg_cholesky_eliminate(count, margin + n, count, work, ld))
            return false;
        hmg_gemm_tn_upper(n, count, -1, y, ld, y, ld, 1, a, lda);
        return true;
    }
    if (!hmg_lu_eliminate(count, margin + n, count, work, ld))
        return false;
    set_minus_identity(count, x + at, ld);
    hmg_solve_upper_transposed(count, n, work, ld, x, ld);
    hmg_gemm_tn(n, n, count, -1, x, ld, y, ld, 1, a, lda);
    return true;
}

/* ---- A small symmetric matrix, by whole vectors ----
 *
 * With C = U^T U and Z = U^-T Y, a step subtracts Z^T Z. Only the first k rows are kept up to date, and the
 * rest follow from all the Z at the end. */

typedef struct {
    int n, k, width;
    double *a, *z; /* z: [k][width] */
    ptrdiff_t lda;
} small_matrix;

typedef int64_t lane_mask __attribute__((vector_size(sizeof(hmg_vector))));

HMG_INLINE hmg_vector where(lane_mask mask, hmg_vector v)
{
    return (hmg_vector)(mask & (lane_mask)v);
}

/* Finds Z, sets the pivots' rows to U^-1 Z, and clears their columns in the other rows. */
HMG_INLINE void finish_pivots(const int count, int at, const small_triangle *t, small_matrix m)
{
    static const double lanes[] = {0, 1, 2, 3, 4, 5, 6, 7};
    for (int j = 0; j < m.width; j += HMG_LANES) {
        hmg_vector z[PANEL_ROWS];
        for (int i = 0; i < count; i++)
            z[i] = hmg_load(m.a + (at + i) * m.lda + j);
        if ((j < at + count && at < j + HMG_LANES) || j + HMG_LANES > m.n) {
            const hmg_vector column = hmg_load(lanes) + (double)(j - at), one = (hmg_vector){0} + 1;
            const lane_mask stays =
                ((column < 0) | (column >= (double)count)) & (column < (double)(m.n - at));
            for (ptrdiff_t i = 0; i < m.k && j < at + count; i++)
                hmg_store(m.a + i * m.lda + j, where(stays, hmg_load(m.a + i * m.lda + j)));
            for (int i = 0; i < count; i++)
                z[i] = where(stays, z[i]) - where(column == (double)i, one);
        }
#pragma GCC unroll 4
        for (int i = 0; i < count; i++) {
            for (int l = 0; l < i; l++)
                z[i] -= t->below[i][l] * z[l];
            z[i] *= t->reciprocal[i];
            hmg_store(m.z + (ptrdiff_t)(at + i) * m.width + j, z[i]);
        }
#pragma GCC unroll 4
        for (int i = count - 1; i >= 0; i--) {
            for (int l = i + 1; l < count; l++)
                z[i] -= t->below[l][i] * z[l];
            z[i] *= t->reciprocal[i];
            hmg_store(m.a + (at + i) * m.lda + j, z[i]);
        }
    }
}

/* From column j on. The next pivots' rows go first, as the next step waits for them. */
HMG_INLINE void update_rows(const int count, const int vectors, int at, int j, small_matrix m)
{
    const double *weights = m.z + (ptrdiff_t)at * m.width;
    hmg_vector z[PANEL_ROWS][3];
#pragma GCC unroll 4
    for (ptrdiff_t i = 0; i < count; i++)
#pragma GCC unroll 3
        for (ptrdiff_t v = 0; v < vectors; v++)
            z[i][v] = hmg_load(weights + i * m.width + j + v * HMG_LANES);
    for (int part = 0; part < 2; part++)
        for (ptrdiff_t r = part == 0 ? at + count : 0; r < (part == 0 ? m.k : at); r++) {
            double weight[PANEL_ROWS];
            for (ptrdiff_t i = 0; i < count; i++)
                weight[i] = weights[i * m.width + r];
            for (ptrdiff_t v = 0; v < vectors; v++) {
                double *to = m.a + r * m.lda + j + v * HMG_LANES;
                hmg_vector sum = hmg_load(to);
                for (int i = 0; i < count; i++)
                    sum -= weight[i] * z[i][v];
                hmg_store(to, sum);
            }
        }
}

HMG_INLINE bool eliminate_few(const int count, int at, small_matrix m)
{
    small_triangle corner;
    if (!factor_corner(count, m.a + at * m.lda + at, m.lda, &corner))
        return false;
    finish_pivots(count, at, &corner, m);
    int j = 0;
    for (; j + 3 * HMG_LANES <= m.width; j += 3 * HMG_LANES)
        update_rows(count, 3, at, j, m);
    if (m.width - j == 2 * HMG_LANES)
        update_rows(count, 2, at, j, m);
    else if (j < m.width)
        update_rows(count, 1, at, j, m);
    return true;
}

static bool eliminate_small(small_matrix m)
{
    hmg_mirror_upper(m.k, m.a, (int)m.lda);
    for (int at = 0; at < m.k; at += PANEL_ROWS)
        if (!(m.k - at >= 4   ? eliminate_few(4, at, m)
              : m.k - at == 3 ? eliminate_few(3, at, m)
              : m.k - at == 2 ? eliminate_few(2, at, m)
                              : eliminate_few(1, at, m)))
            return false;
    if (m.k > 0)
        hmg_gemm_tn_upper(m.n - m.k, m.k, -1, m.z + m.k, m.width, m.z + m.k, m.width, 1,
                          m.a + m.k * m.lda + m.k, (int)m.lda);
    return true;
}

bool hmg_gauss_jordan(int n, int k, bool symmetric, double *a, int lda, double *work)
{
    if (symmetric && k * hmg_padded(n) <= SMALL)
        return eliminate_small(
            (small_matrix){.n = n, .k = k, .width = hmg_padded(n), .a = a, .z = work, .lda = lda});
    for (int at = 0; at < k; at += MOST_PIVOTS)
        if (!eliminate_pivots(n, at, HMG_MIN(MOST_PIVOTS, k - at), symmetric, a, lda, work))
            return false;
    if (symmetric)
        hmg_mirror_upper(k, a, lda);
    return true;
}
