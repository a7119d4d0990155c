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

#include <math.h>

enum { MOST_POWER_STEPS = 30 };

/* Measured on rough fields, 2.8 takes half the iterations of 10, for a tenth more operator complexity. */
static const double threshold = 2.8;

/* Every row here is padded with zeros to a width of hmg_padded(m), and is handled whole. */

hmg_offset hmg_enrich_scratch(int m)
{
    return (hmg_offset)4 * hmg_padded(m) * hmg_padded(m);
}

/* Sets the upper triangle and the padding. */
static void unpack(const double *packed, int m, double *g, ptrdiff_t ld)
{
    for (int i = 0; i < m; packed += m - ++i)
        for (int j = 0; j < hmg_padded(m); j += HMG_LANES) {
            const int lanes = j + HMG_LANES > i ? HMG_MAX(HMG_MIN(m - j, HMG_LANES), 0) : 0;
            hmg_store(g + i * ld + j, hmg_load_first(packed + (lanes > 0 ? j : 0), lanes));
        }
}

/* g = (N_0 + N_1)^-1 = G_0 - G_0 (G_0 + G_1)^-1 G_0. bordered: [m][2 width]. */
static bool join_sides(const double *packed, int m, bool has_two, double *g, double *bordered)
{
    const int width = hmg_padded(m), ld = 2 * width;
    unpack(packed, m, g, width);
    hmg_mirror_upper(m, g, width);
    if (!has_two)
        return true;
    unpack(packed + (ptrdiff_t)m * (m + 1) / 2, m, bordered, ld);
    hmg_add_matrix(m, width, g, width, bordered, ld);
    hmg_copy_matrix(m, width, g, width, bordered + width, ld);
    if (!hmg_cholesky_eliminate(m, ld, m, bordered, ld))
        return false;
    hmg_gemm_tn(m, width, m, -1, bordered + width, ld, bordered + width, ld, 1, g, width);
    return true;
}

/* G = P G P, where P removes the `count` orthonormal rows V. That is G - V^T W - W^T V, with
 * W = V G - (V G V^T) V / 2. work: [count + 1][width]. */
static void project_out(int m, int count, const double *v, double *g, double *work)
{
    const int width = hmg_padded(m);
    hmg_gemm_nn(count, width, m, 1, v, width, g, width, 0, work, width);
    for (double *w = work; w < work + (ptrdiff_t)count * width; w += width) {
        double *shares = work + (ptrdiff_t)count * width;
        for (ptrdiff_t l = 0; l < count; l++)
            shares[l] = hmg_dot(width, w, v + l * width);
        hmg_gemm_nn(1, width, count, -0.5, shares, 0, v, width, 1, w, 0);
    }
    hmg_gemm_tn(m, width, count, -1, v, width, work, width, 1, g, width);
    hmg_gemm_tn(m, width, count, -1, work, width, v, width, 1, g, width);
}

/* The largest eigenvalue lies between the largest diagonal entry and the trace. Where that does not settle
 * it, a factorisation does. */
static bool exceeds_threshold(int m, const double *g, double *work)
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

/* By the power method, from the heaviest column. Where the largest eigenvalues are close, any mixture of
 * their vectors serves as well. work: [m]. */
static void find_dominant_vector(int m, const double *g, double *v, double *work)
{
    const int ld = hmg_padded(m);
    ptrdiff_t heaviest = 0;
    for (ptrdiff_t i = 1; i < m; i++)
        heaviest = g[i * ld + i] > g[heaviest * ld + heaviest] ? i : heaviest;
    hmg_copy_matrix(1, ld, g + heaviest * ld, 0, work, 0);
    double growth = sqrt(hmg_dot(ld, work, work)), before = 0;
    for (int step = 0; step < MOST_POWER_STEPS && (step < 2 || growth > 1.002 * before); step++) {
        before = growth;
        hmg_gemm_nn(1, ld, m, 1 / growth, work, 0, g, ld, 0, v, 0);
        hmg_copy_matrix(1, ld, v, 0, work, 0);
        growth = sqrt(hmg_dot(ld, v, v));
    }
}

int hmg_enrich(const coarsening *step, const face_responses *responses, hmg_index macro_face, int count,
               int limit, double *basis, double *scratch)
{
    const int m = step->full_size[macro_face], ld = hmg_padded(m);
    double *g = scratch, *work = scratch + (ptrdiff_t)m * ld;
    const bool has_two = step->mesh.face_macros[macro_face][1] != HMG_NONE;
    if (!join_sides(responses->entries + responses->start[macro_face], m, has_two, g, work))
        return count;

    project_out(m, count, basis, g, work);
    for (; count < limit && exceeds_threshold(m, g, work); count++) {
        double *found = basis + (ptrdiff_t)count * ld;
        find_dominant_vector(m, g, found, work);
        hmg_orthonormalise_row(ld, count, basis, ld);
        project_out(m, 1, found, g, work);
    }
    return count;
}
