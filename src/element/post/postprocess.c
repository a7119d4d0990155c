/* Post-processing: the q* of degree p + 1 that has the mean of q, and whose flux is closest to u,
 *
 *     (K grad q*, grad w) = -(u, grad w)      for all w of degree p + 1 in the cell.
 *
 * It converges at order p + 2 wherever u does at p + 1 and the cell means of q at p + 2. */
#include "post.h"

#include "element/reference/rows.h"
#include "element/reference/tensor.h"

#include <math.h>

hmg_offset hmg_postprocess_work(int dim, int count, int size)
{
    return ((hmg_offset)dim * count + size + 1) * hmg_padded(size + 1);
}

/* With K = R^T R this is least squares: each point gives dim rows sqrt(weight) [R grad w_j | -R^-T u]. */
static void set_rows(const hmg_cell *cell, const hmg_mapped_rule *mapped, const hmg_table *basis, int at,
                     const double u[3], double *rows, int ld)
{
    double kappa[9];
    double root[9];
    double inverse_root[9];
    hmg_cell_kappa_at(cell, at, kappa);
    hmg_tensor_root(cell->dim, kappa, root);
    hmg_tensor_invert(cell->dim, root, inverse_root);
    const double *inverse = hmg_inverse_at(cell, mapped, at);
    const double weight = sqrt(mapped->weights[at]);
    for (int i = 0; i < cell->dim; i++, rows += ld) {
        memset(rows, 0, sizeof(double) * ld);
        for (int a = 0; a < cell->dim; a++)
            hmg_add_row(basis->size, weight * hmg_dot3(root + 3 * i, inverse + 3 * a),
                        basis->gradients + ((hmg_offset)a * basis->count + at) * basis->ld, rows);
        rows[basis->size] =
            -weight * (inverse_root[i] * u[0] + inverse_root[3 + i] * u[1] + inverse_root[6 + i] * u[2]);
    }
}

hmg_status hmg_postprocess(hmg_cell *cell, const hmg_mapped_rule *mapped, const hmg_table *basis,
                           const double *q, const double *u, double *work, double *post, hmg_error *error)
{
    const int n = basis->size;
    const int ld = hmg_padded(n + 1);
    const hmg_rule *rule = mapped->rule;
    HMG_TRY(hmg_cell_sample_kappa_on(cell, mapped, error));
    double *normal_matrix = work;
    double *rows = work + (n + 1) * ld;
    for (int at = 0; at < rule->count; at++)
        set_rows(cell, mapped, basis, at, u + 3 * at, rows + (hmg_offset)at * cell->dim * ld, ld);
    hmg_gemm_tn_upper(n + 1, cell->dim * rule->count, 1, rows, ld, rows, ld, 0, normal_matrix, ld);

    /* The constant has no gradient: hold it at zero here, and set it from the mean. */
    normal_matrix[0] = 1;
    HMG_CHECK(hmg_cholesky_eliminate(n, n + 1, n, normal_matrix, ld), error, HMG_BAD_INPUT,
              "cell %lld is too flat, or its K too anisotropic, to post-process. Leave out -postprocess",
              (long long)cell->mesh->cell_tag[cell->index]);
    for (int i = 0; i < n; i++)
        post[i] = normal_matrix[i * ld + n];
    hmg_back_substitute(n, 1, normal_matrix, ld, post, 1);
    hmg_multiply_vector(rule->count, n, basis->values, basis->ld, post, cell->samples);
    double difference = 0;
    double measure = 0;
    for (int at = 0; at < rule->count; at++) {
        difference += mapped->weights[at] * (q[at] - cell->samples[at]);
        measure += mapped->weights[at];
    }
    post[0] = difference / measure;
    return HMG_OK;
}
