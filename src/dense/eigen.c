/* The symmetric eigenproblem, for matrices too small to be worth a call of LAPACK's: Householder reduction
 * to a tridiagonal matrix, then QL steps with Wilkinson's shift (Golub and Van Loan, section 8.3). */
#include "hmg/dense.h"
#include "hmg/simd.h"

#include <float.h>
#include <math.h>

/* y += alpha u + beta v */
static void add_two(int n, double alpha, const double *u, double beta, const double *v, double *y)
{
    for (int j = 0; j < n; j += HMG_LANES) {
        const int lanes = HMG_MIN(n - j, HMG_LANES);
        const hmg_vector sum = alpha * hmg_load_first(u + j, lanes) + beta * hmg_load_first(v + j, lanes);
        hmg_store_first(y + j, hmg_load_first(y + j, lanes) + sum, lanes);
    }
}

/* Clears the rows from the last up, each by a reflection I - u u^T of the leading block. u stays in its row,
 * the diagonal in place, and below[i] couples i and i + 1. p: [n] scratch. */
static void tridiagonalise(int n, double *a, int lda, double *below, double *p)
{
    for (int i = n - 1; i > 0; i--) {
        double *u = a + (ptrdiff_t)i * lda;
        const double length = copysign(sqrt(hmg_dot(i, u, u)), u[i - 1]);
        below[i - 1] = -length;
        u[i - 1] += length;
        const double half_square = length * u[i - 1];
        const double scale = half_square > DBL_MIN ? 1 / sqrt(half_square) : 0;
        for (int j = 0; j < i; j++)
            u[j] *= scale;

        hmg_gemm_nn(1, i, i, 1, u, lda, a, lda, 0, p, n);
        add_two(i, -0.5 * hmg_dot(i, u, p), u, 0, u, p);
        for (int j = 0; j < i; j++)
            add_two(i, -u[j], p, -p[j], u, a + (ptrdiff_t)j * lda);
    }
    below[n - 1] = 0;
}

/* Takes the diagonal out, and replaces the reflections by their product. */
static void accumulate_reflections(int n, double *a, int lda, double *diagonal)
{
    for (int i = 0; i < n; i++) {
        double *u = a + (ptrdiff_t)i * lda;
        for (int j = 0; j < i; j++) {
            double *row = a + (ptrdiff_t)j * lda;
            add_two(i, -hmg_dot(i, row, u), u, 0, u, row);
            row[i] = 0;
        }
        diagonal[i] = u[i];
        for (int j = 0; j < i; j++)
            u[j] = 0;
        u[i] = 1;
    }
}

static void rotate(int n, double cosine, double sine, double *x, double *y)
{
    for (int j = 0; j < n; j += HMG_LANES) {
        const int lanes = HMG_MIN(n - j, HMG_LANES);
        const hmg_vector old_x = hmg_load_first(x + j, lanes), old_y = hmg_load_first(y + j, lanes);
        hmg_store_first(x + j, cosine * old_x - sine * old_y, lanes);
        hmg_store_first(y + j, sine * old_x + cosine * old_y, lanes);
    }
}

/* One implicit QL step on the unreduced rows first..last of the tridiagonal matrix (d, e). */
static void chase_bulge(int first, int last, double *d, double *e, int n, double *vectors, ptrdiff_t ld)
{
    const double gap = (d[first + 1] - d[first]) / (2 * e[first]);
    double pivot = d[last] - d[first] + e[first] / (gap + copysign(sqrt(gap * gap + 1), gap));
    double sine = 1, cosine = 1, moved = 0;
    for (int i = last - 1; i >= first; i--) {
        const double bulge = sine * e[i], coupling = cosine * e[i];
        const double radius = sqrt(bulge * bulge + pivot * pivot);
        e[i + 1] = i + 1 < last ? radius : 0;
        d[i + 1] -= moved;
        if (radius == 0)
            return;
        sine = bulge / radius;
        cosine = pivot / radius;
        const double mixed = (d[i] - d[i + 1]) * sine + 2 * cosine * coupling;
        moved = sine * mixed;
        d[i + 1] += moved;
        pivot = cosine * mixed - coupling;
        rotate(n, cosine, sine, vectors + i * ld, vectors + (i + 1) * ld);
    }
    d[first] -= moved;
    e[first] = pivot;
}

static void sort_pairs(int n, double *values, double *vectors, ptrdiff_t ld)
{
    for (int i = 0; i + 1 < n; i++) {
        int least = i;
        for (int j = i + 1; j < n; j++)
            if (values[j] < values[least])
                least = j;
        if (least == i)
            continue;
        const double value = values[i];
        values[i] = values[least];
        values[least] = value;
        rotate(n, 0, 1, vectors + i * ld, vectors + least * ld); /* a swap, up to a sign */
    }
}

bool hmg_symmetric_eigen(int n, double *a, int lda, double *values, double *work)
{
    if (n == 0)
        return true;
    double size = DBL_MIN;
    for (ptrdiff_t i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            size += fabs(a[i * lda + j]);
    if (!isfinite(size))
        return false;
    const double shrink = 1 / size;
    for (ptrdiff_t i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            a[i * lda + j] *= shrink;

    tridiagonalise(n, a, lda, work, values);
    accumulate_reflections(n, a, lda, values);
    const double negligible = DBL_EPSILON / (4.0 * n);
    int steps_left = 60 * n;
    for (int first = 0; first < n;) {
        int last = first;
        while (last + 1 < n && fabs(work[last]) > negligible)
            last++;
        if (last == first)
            first++;
        else if (steps_left-- > 0)
            chase_bulge(first, last, values, work, n, a, lda);
        else
            return false;
    }
    sort_pairs(n, values, a, lda);
    for (int i = 0; i < n; i++)
        values[i] *= size;
    return true;
}
