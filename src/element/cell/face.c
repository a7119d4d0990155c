#include "face.h"

#include "element/reference/rows.h"
#include "element/reference/tensor.h"

#include <math.h>

/* A face's data on its load rule, or on a fitted one. */
typedef struct {
    const hmg_table *basis;
    const double *weights; /* [count] on a Robin face, times alpha */
    const double *terms;   /* [count] those times the value less the level */
    double level; /* a value of q or Q0, taken out so that a large one costs the variation no digits */
} face_samples;

/* Without `with_values` only the basis and the weights are set. */
static hmg_status sample_face(hmg_cell *cell, int face, const hmg_fits *fits, bool with_values,
                              face_samples *samples, hmg_error *error)
{
    const hmg_fit *fit = hmg_find_fit(fits, cell->faces[face]);
    if (fit) {
        *samples = (face_samples){fit->basis, fit->factor, fit->value, fit->level};
        return HMG_OK;
    }
    const hmg_condition condition = hmg_cell_condition(cell, face);
    const hmg_mapped_face *mapped = hmg_cell_map_face(cell, face, HMG_LOAD_RULE);
    const int count = mapped->on->rule.count;
    double *weights = cell->samples, *values = cell->samples + count, *alpha = cell->samples + 2 * count;
    HMG_TRY(hmg_evaluate_face(cell->evaluator, cell->faces[face], count, mapped->points,
                              with_values ? values : NULL, alpha, error));
    *samples = (face_samples){&mapped->on->basis, weights, values,
                              with_values && condition != HMG_FACE_NEUMANN ? values[0] : 0};
    for (int at = 0; at < count; at++) {
        const double *normal = mapped->normals + 3 * at;
        weights[at] = mapped->on->rule.weights[at] * sqrt(hmg_dot3(normal, normal));
        weights[at] *= condition == HMG_FACE_ROBIN ? alpha[at] : 1;
    }
    for (int at = 0; with_values && at < count; at++)
        values[at] = (values[at] - samples->level) * weights[at];
    return HMG_OK;
}

/* moments = scale * the sum over points of terms * psi_j */
static void integrate(const face_samples *samples, double scale, double *moments)
{
    const hmg_table *basis = samples->basis;
    hmg_gemm_nn(1, basis->size, basis->count, scale, samples->terms, basis->count, basis->values, basis->ld,
                0, moments, basis->size);
}

hmg_status hmg_face_load(hmg_local *local, int face, double *load, double *level, hmg_error *error)
{
    hmg_cell *cell = &local->cell;
    face_samples samples;
    HMG_TRY(sample_face(cell, face, &cell->data_fits.faces, true, &samples, error));
    *level = samples.level;
    integrate(&samples, hmg_cell_condition(cell, face) == HMG_FACE_ROBIN ? 1 : -1, load);
    return HMG_OK;
}

hmg_status hmg_form_robin_mass(hmg_local *local, int face, hmg_error *error)
{
    face_samples samples;
    HMG_TRY(sample_face(&local->cell, face, &local->cell.coefficient_fits.faces, false, &samples, error));
    hmg_local_mass(local, samples.basis, samples.weights, false, local->face_mass, samples.basis->size);
    return HMG_OK;
}

hmg_status hmg_project_on_face(hmg_local *local, int face, double *trace, hmg_error *error)
{
    hmg_cell *cell = &local->cell;
    face_samples samples;
    HMG_TRY(sample_face(cell, face, &cell->data_fits.faces, true, &samples, error));
    const int n = samples.basis->size;
    integrate(&samples, 1, trace);
    hmg_local_mass(local, samples.basis, samples.weights, true, local->face_mass, n);
    HMG_CHECK(hmg_cholesky_eliminate(n, n, n, local->face_mass, n), error, HMG_BAD_INPUT,
              "a face of cell %lld has no area. Improve the mesh there",
              (long long)cell->mesh->cell_tag[cell->index]);
    hmg_solve_upper_transposed(n, 1, local->face_mass, n, trace, 1);
    hmg_back_substitute(n, 1, local->face_mass, n, trace, 1);
    trace[0] += samples.level;
    return HMG_OK;
}
