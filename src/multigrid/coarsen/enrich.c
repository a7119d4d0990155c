/* Enrichment of the macro-face spaces from small eigenproblems.
 *
 * A two-level cycle is good if each v on a macro-face lies near the space J, in the norm of the smoother's
 * diagonal (here the identity), relative to its energy in the two macro-elements:
 *
 *     |P v|^2 <= threshold * v^T (N_0 + N_1) v,    P = 1 - J J^T
 *
 * The eigenvectors of P (N_0 + N_1)^-1 P above the threshold are what J lacks for that. */
#include "enrich.h"

#include "hmg/dense.h"
#include "hmg/simd.h"
#include "multigrid/policy/tuning.h"

#include <math.h>

/* Every row here is padded with zeros to a width of hmg_padded(m), and is handled whole. */

hmg_offset hmg_enrich_scratch(int m)
{
    return (hmg_offset)4 * hmg_padded(m) * hmg_padded(m);
}

/* Row i of a triangle that is packed by rows, from column j on, and zeros past its end. Left of the diagonal
 * it holds other entries. */
static inline hmg_vector packed_row(const double *packed, int m, int i, int j)
{
    const double *row = packed + (ptrdiff_t)i * (2 * m - i - 1) / 2;
    const int lanes = HMG_MAX(HMG_MIN(m - j, HMG_LANES), 0);
    hmg_prefetch(row + j, 1);
    return hmg_load_first(row + (lanes > 0 ? j : 0), lanes);
}

/* g = (N_0 + N_1)^-1 = G_0 - G_0 (G_0 + G_1)^-1 G_0. bordered: [m][2 width]. */
static inline bool join_sides(int width, const double *packed, int m, bool has_two, double *g,
                              double *bordered)
{
    const int ld = 2 * width;
    for (int i = 0; i < m; i++)
        for (int j = 0; j < width; j += HMG_LANES)
            hmg_store(g + i * width + j, packed_row(packed, m, i, j));
    hmg_mirror_upper(m, g, width);
    if (!has_two)
        return true;
    for (int i = 0; i < m; i++)
        for (int j = 0; j < width; j += HMG_LANES) {
            const hmg_vector first = hmg_load(g + i * width + j);
            hmg_store(bordered + i * ld + j, first + packed_row(packed + hmg_ntd_length(m) / 2, m, i, j));
            hmg_store(bordered + i * ld + width + j, first);
        }
    if (!hmg_cholesky_eliminate(m, ld, m, bordered, ld))
        return false;
    hmg_gemm_tn(m, width, m, -1, bordered + width, ld, bordered + width, ld, 1, g, width);
    return true;
}

/* w = scale G v. Returns w . v and sets `square` to w . w. */
static inline double multiply(int width, int m, double scale, const double *g, const double *v,
                              double *restrict w, double *square)
{
    hmg_vector with_v = {0}, with_w = {0};
    for (int j = 0; j < width; j += HMG_LANES) {
        hmg_vector even = m % 2 ? v[m - 1] * hmg_load(g + (m - 1) * width + j) : (hmg_vector){0}, odd = {0};
        for (int i = 0; i + 1 < m; i += 2) {
            even += v[i] * hmg_load(g + i * width + j);
            odd += v[i + 1] * hmg_load(g + (i + 1) * width + j);
        }
        const hmg_vector sum = scale * (even + odd);
        hmg_store(w + j, sum);
        with_v += sum * hmg_load(v + j);
        with_w += sum * sum;
    }
    *square = hmg_sum_lanes(with_w);
    return hmg_sum_lanes(with_v);
}

/* G = P G P, where P removes the unit vector v. That is G - v w^T - w v^T, with w = G v - (v^T G v) v / 2. */
static inline void project_out(int width, int m, const double *v, double *restrict g, double *restrict w)
{
    double unused = 0;
    const double share = multiply(width, m, 1, g, v, w, &unused) / 2;
    for (int j = 0; j < width; j += HMG_LANES)
        hmg_store(w + j, hmg_load(w + j) - share * hmg_load(v + j));
    for (int j = 0; j < width; j += HMG_LANES) {
        const hmg_vector v_part = hmg_load(v + j), w_part = hmg_load(w + j);
        for (int i = 0; i < m; i++)
            hmg_store(g + i * width + j, hmg_load(g + i * width + j) - v[i] * w_part - w[i] * v_part);
    }
}

/* The largest eigenvalue lies between the largest diagonal entry and the trace. Where that does not settle
 * it, a factorisation does. */
static bool exceeds(double threshold, int m, const double *g, double *work)
{
    const ptrdiff_t ld = hmg_padded(m);
    double trace = 0, largest = 0;
    for (ptrdiff_t i = 0; i < m; i++) {
        trace += g[i * ld + i];
        largest = HMG_MAX(largest, g[i * ld + i]);
    }
    if (!(trace > threshold && trace < INFINITY))
        return false;
    if (largest > threshold)
        return true;
    for (ptrdiff_t i = 0; i < m * ld; i += HMG_LANES)
        hmg_store(work + i, -hmg_load(g + i));
    for (ptrdiff_t i = 0; i < m; i++)
        work[i * ld + i] += threshold;
    return !hmg_cholesky_eliminate(m, (int)ld, m, work, (int)ld);
}

/* By the power method, from the heaviest column. work: [width]. */
static inline void find_dominant_vector(int width, int m, const double *g, double *v, double *work)
{
    ptrdiff_t heaviest = 0;
    for (ptrdiff_t i = 1; i < m; i++)
        heaviest = g[i * width + i] > g[heaviest * width + heaviest] ? i : heaviest;
    memcpy(v, g + heaviest * width, (size_t)width * sizeof *v);
    double growth = sqrt(hmg_dot(width, v, v)), before = 0;
    for (int step = 0; step < MOST_POWER_STEPS && (step < 2 || growth > SETTLED_GROWTH * before); step++) {
        before = growth;
        multiply(width, m, 1 / before, g, v, work, &growth);
        memcpy(v, work, (size_t)width * sizeof *v);
        growth = sqrt(growth);
    }
}

int hmg_enrich(const eigenproblem *problem, int count, double *basis, double *scratch)
{
    const int m = problem->m, width = hmg_padded(m);
    double *g = scratch, *work = scratch + (ptrdiff_t)m * width;
    if (!join_sides(width, problem->maps, m, problem->sides == 2, g, work))
        return count;

    for (int removed = 0; count < problem->most_functions; count++) {
        for (; removed < count; removed++)
            project_out(width, m, basis + (ptrdiff_t)removed * width, g, work);
        if (!exceeds(problem->threshold, m, g, work))
            break;
        find_dominant_vector(width, m, g, basis + (ptrdiff_t)count * width, work);
        hmg_orthonormalise_row(width, count, basis, width);
    }
    return count;
}
