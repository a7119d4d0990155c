/* Dense products and copies. */
#include "hmg/dense.h"
#include "panel.h"

#include <cblas.h>
#include <math.h>

/* From this many multiplications on, the operands outgrow the cache and BLAS's packing pays. */
static const double blas_threshold = 8e6;

enum { THIN = 6 };
enum { PANEL_VECTORS = HMG_LANES == 8 ? 4 : 2 }; /* as many as leave the sums in registers */
enum { TALL = 2 * PANEL_ROWS };                  /* rows at a time, of half as many vectors */

/* C[i][j] = alpha sum_l A[i][l] B[l][j] + beta C[i][j], for `rows` rows and `vectors` vectors of columns,
 * the last of which has `tail` lanes. */
HMG_INLINE void multiply_tile(const int rows, const int vectors, int tail, int k, double alpha,
                              strided_matrix a, const double *b, ptrdiff_t ldb, double beta, double *c,
                              ptrdiff_t ldc)
{
    hmg_vector sum[TALL][PANEL_VECTORS];
    for (int i = 0; i < rows; i++)
        for (int v = 0; v < vectors; v++)
            sum[i][v] = (hmg_vector){0};
    for (int l = 0; l < k; l++, b += ldb, a.entries += a.column_step) {
#pragma GCC unroll 4
        for (ptrdiff_t v = 0; v < vectors; v++) {
            const hmg_vector row =
                v + 1 < vectors ? hmg_load(b + v * HMG_LANES) : hmg_load_first(b + v * HMG_LANES, tail);
#pragma GCC unroll 8
            for (int i = 0; i < rows; i++)
                sum[i][v] += a.entries[i * a.row_step] * row;
        }
    }
#pragma GCC unroll 8
    for (int i = 0; i < rows; i++)
#pragma GCC unroll 4
        for (ptrdiff_t v = 0; v < vectors; v++) {
            double *to = c + i * ldc + v * HMG_LANES;
            hmg_vector result = alpha * sum[i][v];
            if (v + 1 < vectors)
                hmg_store(to, beta == 0 ? result : result + beta * hmg_load(to));
            else
                store_lanes(to, beta == 0 ? result : result + beta * load_lanes(to, tail), tail);
        }
}

HMG_INLINE void multiply_columns(const bool tall, const int vectors, int tail, int m, int k, double alpha,
                                 strided_matrix a, const double *b, ptrdiff_t ldb, double beta, double *c,
                                 ptrdiff_t ldc)
{
    int i = 0;
    for (; tall && 2 * vectors <= PANEL_VECTORS && i + TALL <= m; i += TALL)
        multiply_tile(TALL, vectors, tail, k, alpha, strided_from(a, i, 0), b, ldb, beta, c + i * ldc, ldc);
    for (; i + PANEL_ROWS <= m; i += PANEL_ROWS)
        multiply_tile(PANEL_ROWS, vectors, tail, k, alpha, strided_from(a, i, 0), b, ldb, beta, c + i * ldc,
                      ldc);
    a = strided_from(a, i, 0);
    if (m - i == 3)
        multiply_tile(3, vectors, tail, k, alpha, a, b, ldb, beta, c + i * ldc, ldc);
    else if (m - i == 2)
        multiply_tile(2, vectors, tail, k, alpha, a, b, ldb, beta, c + i * ldc, ldc);
    else if (m - i == 1)
        multiply_tile(1, vectors, tail, k, alpha, a, b, ldb, beta, c + i * ldc, ldc);
}

/* For an inner size so small that a vector of columns of all B stays in registers. */
HMG_INLINE void multiply_thin(const int k, int m, int n, double alpha, strided_matrix a, const double *b,
                              ptrdiff_t ldb, double beta, double *c, ptrdiff_t ldc)
{
    for (int j = 0; j < n; j += HMG_LANES) {
        const int lanes = HMG_MIN(n - j, HMG_LANES);
        hmg_vector rows[THIN];
        for (int l = 0; l < k; l++)
            rows[l] = alpha * load_lanes(b + l * ldb + j, lanes);
        const double *weights = a.entries;
        double *to = c + j;
        for (int i = 0; i < m; i++, weights += a.row_step, to += ldc) {
            hmg_vector sum = weights[0] * rows[0];
            for (int l = 1; l < k; l++)
                sum += weights[l * a.column_step] * rows[l];
            store_lanes(to, beta == 0 ? sum : sum + beta * load_lanes(to, lanes), lanes);
        }
    }
}

#define THIN_PRODUCT(k)                                                                                      \
    static void multiply_thin_##k(int m, int n, double alpha, const double *a, ptrdiff_t row_step,           \
                                  ptrdiff_t column_step, const double *b, ptrdiff_t ldb, double beta,        \
                                  double *c, ptrdiff_t ldc)                                                  \
    {                                                                                                        \
        multiply_thin(k, m, n, alpha, (strided_matrix){a, row_step, column_step}, b, ldb, beta, c, ldc);     \
    }
THIN_PRODUCT(1)
THIN_PRODUCT(2)
THIN_PRODUCT(3)
THIN_PRODUCT(4)
THIN_PRODUCT(5)
THIN_PRODUCT(6)

HMG_INLINE void multiply_panels(const bool tall, int m, int n, int k, double alpha, strided_matrix a,
                                const double *b, ptrdiff_t ldb, double beta, double *c, ptrdiff_t ldc)
{
    const int panel = PANEL_VECTORS * HMG_LANES;
    for (; n >= panel; n -= panel, b += panel, c += panel)
        multiply_columns(tall, PANEL_VECTORS, HMG_LANES, m, k, alpha, a, b, ldb, beta, c, ldc);
    const int vectors = (n + HMG_LANES - 1) / HMG_LANES, tail = n - (vectors - 1) * HMG_LANES;
    if (vectors == 1)
        multiply_columns(tall, 1, tail, m, k, alpha, a, b, ldb, beta, c, ldc);
    else if (vectors == PANEL_VECTORS)
        multiply_columns(tall, PANEL_VECTORS, tail, m, k, alpha, a, b, ldb, beta, c, ldc);
    else if (vectors == 2)
        multiply_columns(tall, 2, tail, m, k, alpha, a, b, ldb, beta, c, ldc);
    else if (vectors > 0)
        multiply_columns(tall, PANEL_VECTORS - 1, tail, m, k, alpha, a, b, ldb, beta, c, ldc);
}

/* The rows of a transpose lie side by side and need no index registers, so a tile can have more of them. */
HMG_APART void multiply_transposed(int m, int n, int k, double alpha, const double *a, ptrdiff_t lda,
                                   const double *b, ptrdiff_t ldb, double beta, double *c, ptrdiff_t ldc)
{
    multiply_panels(true, m, n, k, alpha, (strided_matrix){a, 1, lda}, b, ldb, beta, c, ldc);
}

HMG_APART void multiply_strided(int m, int n, int k, double alpha, strided_matrix a, const double *b,
                                ptrdiff_t ldb, double beta, double *c, ptrdiff_t ldc)
{
    multiply_panels(false, m, n, k, alpha, a, b, ldb, beta, c, ldc);
}

static void multiply_by_blas(int m, int n, int k, double alpha, strided_matrix a, const double *b, int ldb,
                             double beta, double *c, int ldc)
{
    const bool transposed = a.column_step != 1;
    HMG_BLAS(cblas_dgemm(CblasRowMajor, transposed ? CblasTrans : CblasNoTrans, CblasNoTrans, m, n, k, alpha,
                         a.entries, (int)(transposed ? a.column_step : a.row_step), b, ldb, beta, c, ldc));
}

HMG_INLINE void multiply(int m, int n, int k, double alpha, strided_matrix a, const double *b, ptrdiff_t ldb,
                         double beta, double *c, ptrdiff_t ldc)
{
    static __typeof__(multiply_thin_1) *const thin[THIN] = {
        multiply_thin_1, multiply_thin_2, multiply_thin_3, multiply_thin_4, multiply_thin_5, multiply_thin_6};
    if (k >= 1 && k <= THIN)
        thin[k - 1](m, n, alpha, a.entries, a.row_step, a.column_step, b, ldb, beta, c, ldc);
    else if ((double)m * n * k >= blas_threshold && m > 4 * PANEL_ROWS)
        multiply_by_blas(m, n, k, alpha, a, b, (int)ldb, beta, c, (int)ldc);
    else if (a.row_step == 1)
        multiply_transposed(m, n, k, alpha, a.entries, a.column_step, b, ldb, beta, c, ldc);
    else
        multiply_strided(m, n, k, alpha, a, b, ldb, beta, c, ldc);
}

void hmg_strided_gemm(int m, int n, int k, double alpha, strided_matrix a, const double *b, ptrdiff_t ldb,
                      double beta, double *c, ptrdiff_t ldc)
{
    multiply(m, n, k, alpha, a, b, ldb, beta, c, ldc);
}

void hmg_gemm_nn(int m, int n, int k, double alpha, const double *a, int lda, const double *b, int ldb,
                 double beta, double *c, int ldc)
{
    multiply(m, n, k, alpha, (strided_matrix){a, lda, 1}, b, ldb, beta, c, ldc);
}

void hmg_gemm_tn(int m, int n, int k, double alpha, const double *a, int lda, const double *b, int ldb,
                 double beta, double *c, int ldc)
{
    multiply(m, n, k, alpha, (strided_matrix){a, 1, lda}, b, ldb, beta, c, ldc);
}

void hmg_gemm_tn_upper(int n, int k, double alpha, const double *a, int lda, const double *b, int ldb,
                       double beta, double *c, int ldc)
{
    const int step = (double)n * n * k < 8 * blas_threshold ? 8 : 96;
    for (int i = 0; i < n; i += step)
        hmg_gemm_tn(HMG_MIN(step, n - i), n - i, k, alpha, a + i, lda, b + i, ldb, beta,
                    c + (ptrdiff_t)i * ldc + i, ldc);
}

double hmg_dot(int n, const double *x, const double *y)
{
    hmg_vector sum = {0};
    int i = 0;
    for (; i + HMG_LANES < n; i += HMG_LANES)
        sum += hmg_load(x + i) * hmg_load(y + i);
    return hmg_sum_lanes(sum + load_lanes(x + i, n - i) * load_lanes(y + i, n - i));
}

void hmg_gemm_nt(int m, int n, int k, double alpha, const double *a, int lda, const double *b, int ldb,
                 double beta, double *c, int ldc)
{
    if (m > 1 && n > 1 && (double)m * n * k >= 4096) {
        HMG_BLAS(cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, m, n, k, alpha, a, lda, b, ldb, beta, c,
                             ldc));
        return;
    }
    for (ptrdiff_t i = 0; i < m; i++)
        for (ptrdiff_t j = 0; j < n; j++) {
            const double product = alpha * hmg_dot(k, a + i * lda, b + j * ldb);
            c[i * ldc + j] = beta == 0 ? product : product + beta * c[i * ldc + j];
        }
}

void hmg_add_scaled(int n, double alpha, const double *x, double *y)
{
    for (int j = 0; j < n; j += HMG_LANES) {
        const int lanes = HMG_MIN(n - j, HMG_LANES);
        store_lanes(y + j, load_lanes(y + j, lanes) + alpha * load_lanes(x + j, lanes), lanes);
    }
}

void hmg_orthonormalise_row(int n, int k, double *a, int lda)
{
    double *row = a + (ptrdiff_t)k * lda;
    for (const double *earlier = a; earlier < row; earlier += lda)
        hmg_add_scaled(n, -hmg_dot(n, earlier, row), earlier, row);
    const double scale = 1 / sqrt(hmg_dot(n, row, row));
    for (int j = 0; j < n; j += HMG_LANES) {
        const int lanes = HMG_MIN(n - j, HMG_LANES);
        store_lanes(row + j, scale * load_lanes(row + j, lanes), lanes);
    }
}

void hmg_copy_matrix(int m, int n, const double *a, int lda, double *b, int ldb)
{
    for (int i = 0; i < m; i++, a += lda, b += ldb)
        hmg_copy_row(n, a, b);
}

HMG_INLINE void transpose_tile(const double *a, ptrdiff_t lda, double *b, ptrdiff_t ldb)
{
#if HMG_LANES >= 4
    for (ptrdiff_t j = 0; j < 4; j += 2) {
        const __m256d even = _mm256_set_m128d(_mm_loadu_pd(a + 2 * lda + j), _mm_loadu_pd(a + j));
        const __m256d odd = _mm256_set_m128d(_mm_loadu_pd(a + 3 * lda + j), _mm_loadu_pd(a + lda + j));
        _mm256_storeu_pd(b + j * ldb, _mm256_unpacklo_pd(even, odd));
        _mm256_storeu_pd(b + (j + 1) * ldb, _mm256_unpackhi_pd(even, odd));
    }
#else
    for (ptrdiff_t j = 0; j < 4; j++)
        for (ptrdiff_t i = 0; i < 4; i++)
            b[j * ldb + i] = a[i * lda + j];
#endif
}

void hmg_transpose(int m, int n, const double *a, int lda, double *b, int ldb)
{
    if (m < 4 || n < 4) {
        for (ptrdiff_t j = 0; j < n; j++)
            for (ptrdiff_t i = 0; i < m; i++)
                b[j * ldb + i] = a[i * lda + j];
        return;
    }
    for (int j = 0; j < n; j += 4)
        for (int i = 0; i < m; i += 4) { /* the last tile each way overlaps the one before */
            const ptrdiff_t row = HMG_MIN(i, m - 4), column = HMG_MIN(j, n - 4);
            transpose_tile(a + row * lda + column, lda, b + column * ldb + row, ldb);
        }
}

void hmg_set_identity(int n, double *a, int lda)
{
    for (ptrdiff_t i = 0; i < n; i++) {
        for (int j = 0; j < n; j += HMG_LANES)
            store_lanes(a + i * lda + j, (hmg_vector){0}, HMG_MIN(n - j, HMG_LANES));
        a[i * lda + i] = 1;
    }
}

void hmg_mirror_upper(int n, double *a, int lda)
{
    for (ptrdiff_t first = 0; first < n; first += 4) {
        const int rows = HMG_MIN(4, n - (int)first);
        hmg_transpose((int)first, rows, a + first, lda, a + first * lda, lda);
        for (ptrdiff_t i = first + 1; i < first + rows; i++)
            for (ptrdiff_t j = first; j < i; j++)
                a[i * lda + j] = a[j * lda + i];
    }
}
