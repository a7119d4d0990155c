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

/* Measured on rough fields, 2.8 takes half the iterations of 10, for a tenth more operator complexity. */
static const double threshold = 2.8;

hmg_offset hmg_enrich_scratch(int m)
{
    return (hmg_offset)(3 * m + 2) * hmg_padded(2 * m);
}

static void unpack(const double *packed, int m, double *g, ptrdiff_t ld)
{
    for (int i = 0; i < m; packed += m - i++)
        hmg_copy_matrix(1, m - i, packed, 0, g + i * ld + i, 0);
}

/* (N_0 + N_1)^-1 = G_0 - G_0 (G_0 + G_1)^-1 G_0, formed in the lower right quarter of `bordered`. */
static bool join_sides(const double *packed, int m, bool has_two, double *bordered, int ld)
{
    double *joint = bordered + (ptrdiff_t)m * ld + m;
    unpack(packed, m, joint, ld);
    if (has_two) {
        unpack(packed + (ptrdiff_t)m * (m + 1) / 2, m, bordered, ld);
        hmg_mirror_upper(m, joint, ld);
        hmg_copy_matrix(m, m, joint, ld, bordered + m, ld);
        hmg_add_matrix(m, m, joint, ld, bordered, ld);
        if (!hmg_cholesky_eliminate(2 * m, 2 * m, m, bordered, ld))
            return false;
    }
    hmg_mirror_upper(m, joint, ld);
    return true;
}

int hmg_enrich(const coarsening *step, const face_responses *responses, hmg_index macro_face, int count,
               int limit, double *basis, int ld, double *scratch)
{
    const int m = step->full_size[macro_face], wide = hmg_padded(2 * m);
    double *g = scratch + (ptrdiff_t)m * wide + m, *work = scratch,
           *values = scratch + (ptrdiff_t)3 * m * wide;
    const bool has_two = step->mesh.face_macros[macro_face][1] != HMG_NONE;
    if (!join_sides(responses->entries + responses->start[macro_face], m, has_two, scratch, wide))
        return count;

    hmg_gemm_nn(count, m, m, 1, basis, ld, g, wide, 0, work, wide);
    hmg_gemm_tn(m, m, count, -1, basis, ld, work, wide, 1, g, wide);
    hmg_transpose(m, m, g, wide, work, wide);
    hmg_gemm_nn(count, m, m, 1, basis, ld, work, wide, 0, g, wide);
    hmg_gemm_tn(m, m, count, -1, basis, ld, g, wide, 1, work, wide);

    /* The trace bounds the eigenvalues, and a factorisation counts them, both far more cheaply than they are
     * found. */
    double trace = 0;
    for (ptrdiff_t i = 0; i < m; i++)
        trace += work[i * wide + i];
    if (trace <= threshold)
        return count;
    for (ptrdiff_t i = 0; i < m; i++) {
        for (ptrdiff_t j = i; j < m; j++)
            g[i * wide + j] = -work[i * wide + j];
        g[i * wide + i] += threshold;
    }
    if (hmg_cholesky_eliminate(m, m, m, g, wide))
        return count;

    hmg_mirror_upper(m, work, wide);
    if (!hmg_symmetric_eigen(m, work, wide, values, values + wide))
        return count;
    for (ptrdiff_t i = m - 1; count < limit && values[i] > threshold; i--, count++) {
        hmg_copy_matrix(1, m, work + i * wide, 0, basis + (ptrdiff_t)count * ld, 0);
        hmg_orthonormalise_row(m, count, basis, ld);
    }
    return count;
}
