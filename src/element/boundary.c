/* Boundary conditions: which faces have unknowns, and the integrals of the data over the others. */
#include "element/state/discretisation.h"

#include "element/reference/rows.h"
#include "element/reference/tensor.h"

#include <math.h>

enum { FACES_PER_CHUNK = 4096 };

/* A face's data on its load rule, or on a fitted one. */
typedef struct {
    const hmg_table *basis;
    const double *weights; /* [count] on a Robin face, times alpha */
    const double *terms;   /* [count] those times the value less the level */
    double level; /* a value of q or Q0, taken out so that a large one costs the variation no digits */
} face_samples;

static hmg_status sample_face(hmg_cell *cell, int face, face_samples *samples, hmg_error *error)
{
    const hmg_fit *fit = hmg_find_fit(&cell->face_fits, cell->faces[face]);
    if (fit) {
        *samples = (face_samples){fit->basis, fit->factor, fit->value, fit->level};
        return HMG_OK;
    }
    const hmg_condition condition = cell->problem->face_condition[cell->faces[face]];
    const hmg_mapped_face *mapped = hmg_cell_map_face(cell, face, false);
    const int count = mapped->on->rule.count;
    double *weights = cell->samples, *values = cell->samples + count, *alpha = cell->samples + 2 * count;
    HMG_TRY(
        hmg_evaluate_face(cell->evaluator, cell->faces[face], count, mapped->points, values, alpha, error));
    *samples =
        (face_samples){&mapped->on->basis, weights, values, condition == HMG_FACE_NEUMANN ? 0 : values[0]};
    for (int at = 0; at < count; at++) {
        const double *normal = mapped->normals + 3 * at;
        weights[at] = mapped->on->rule.weights[at] * sqrt(hmg_dot3(normal, normal));
        weights[at] *= condition == HMG_FACE_ROBIN ? alpha[at] : 1;
        values[at] = (values[at] - samples->level) * weights[at];
    }
    return HMG_OK;
}

/* moments = scale * the sum over points of terms * psi_j */
static void integrate(const face_samples *samples, double scale, double *moments)
{
    const hmg_table *basis = samples->basis;
    hmg_gemm_nn(1, basis->size, basis->count, scale, samples->terms, basis->count, basis->values, basis->ld,
                0, moments, basis->size);
}

hmg_status hmg_boundary_terms(hmg_local *local, int face, double *mass, double *load, double *level,
                              hmg_error *error)
{
    hmg_cell *cell = &local->cell;
    face_samples samples;
    HMG_TRY(sample_face(cell, face, &samples, error));
    const bool is_robin = cell->problem->face_condition[cell->faces[face]] == HMG_FACE_ROBIN;
    *level = samples.level;
    if (is_robin)
        hmg_local_mass(local, samples.basis, samples.weights, false, mass, samples.basis->size);
    integrate(&samples, is_robin ? 1 : -1, load);
    return HMG_OK;
}

/* The L2 projection of the given q. */
static hmg_status project(hmg_local *local, hmg_index face, double *trace, hmg_error *error)
{
    hmg_cell *cell = &local->cell;
    hmg_face_data data;
    hmg_problem_face(cell->problem, face, &data);
    if (data.value_is_constant) {
        trace[0] = data.value;
        return HMG_OK;
    }
    hmg_cell_select(cell, cell->mesh->face_cells[2 * (hmg_offset)face]);
    face_samples samples;
    HMG_TRY(sample_face(cell, cell->mesh->face_local[2 * (hmg_offset)face], &samples, error));
    const int n = samples.basis->size;
    integrate(&samples, 1, trace);
    hmg_local_mass(local, samples.basis, samples.weights, true, local->mass, n);
    HMG_CHECK(hmg_cholesky_eliminate(n, n, n, local->mass, n), error, HMG_BAD_INPUT,
              "a face of cell %lld has no area. Improve the mesh there",
              (long long)cell->mesh->cell_tag[cell->index]);
    hmg_solve_upper_transposed(n, 1, local->mass, n, trace, 1);
    hmg_back_substitute(n, 1, local->mass, n, trace, 1);
    trace[0] += samples.level;
    return HMG_OK;
}

static hmg_status project_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const hmg_discretisation *d = context;
    for (hmg_index face = (hmg_index)begin; face < end; face++)
        if (hmg_is_dirichlet(d, face))
            HMG_TRY(project(d->locals[thread], face, d->dirichlet + d->face_start[face], error));
    return HMG_OK;
}

hmg_status hmg_number_faces(hmg_discretisation *d, hmg_error *error)
{
    const hmg_mesh *mesh = d->mesh;
    HMG_NEW(&d->arena, d->face_start, mesh->num_faces, error);
    hmg_offset given = 0;
    for (hmg_index face = 0; face < mesh->num_faces; face++) {
        hmg_offset *count = hmg_is_dirichlet(d, face) ? &given : &d->info.unknowns;
        d->face_start[face] = *count;
        *count += d->references[mesh->face_shape[face]].size;
    }
    HMG_NEW(&d->arena, d->dirichlet, given, error);
    return hmg_parallel_for(mesh->num_faces, FACES_PER_CHUNK, project_range, d, error);
}
