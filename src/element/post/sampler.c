/* The solution at points. */
#include "element/state/discretisation.h"

#include "element/reference/rows.h"
#include "element/reference/tensor.h"

struct hmg_sampler {
    const hmg_solution *solution;
    int count;
    double *reference;       /* [count][3] */
    hmg_table basis, post;   /* post is empty unless the solution has it */
    hmg_flux_table mixed[2]; /* rt and bdm, where the shape has cells with them */
};

hmg_status hmg_sampler_create(hmg_arena *arena, const hmg_solution *solution, hmg_shape shape, int count,
                              const double *reference, hmg_sampler **sampler, hmg_error *error)
{
    const hmg_discretisation *d = solution->discretisation;
    const hmg_reference *cell = &d->references[shape];
    HMG_NEW(arena, *sampler, 1, error);
    hmg_sampler *s = *sampler;
    s->solution = solution;
    s->count = count;
    HMG_NEW(arena, s->reference, 3 * count, error);
    memcpy(s->reference, reference, sizeof(double) * 3 * count);
    HMG_TRY(hmg_table_create(arena, cell->basis, count, reference, false, &s->basis, error));
    if (solution->post)
        HMG_TRY(hmg_table_create(arena, (hmg_basis){shape, d->degree + 1, HMG_HIERARCHICAL}, count, reference,
                                 false, &s->post, error));
    for (int method = HMG_RT; method <= HMG_BDM; method++)
        if (cell->usage.method[method])
            HMG_TRY(hmg_flux_table_create(arena, method, shape, d->degree, count, reference,
                                          &s->mixed[method - HMG_RT], error));
    return HMG_OK;
}

/* u = J v / det J */
static void evaluate_piola(const hmg_sampler *sampler, const hmg_flux_table *v, hmg_index cell,
                           const double *coefficients, double *u)
{
    const hmg_mesh *mesh = sampler->solution->discretisation->mesh;
    double jacobian[9] = {0};
    double determinant = 1;
    for (hmg_offset at = 0; at < sampler->count; at++) {
        if (at == 0 || !mesh->cell_affine[cell]) {
            hmg_mesh_map(mesh, cell, 1, sampler->reference + 3 * at, NULL, jacobian);
            determinant = hmg_jacobian_invert(jacobian, NULL);
        }
        double in_reference[3] = {0};
        for (hmg_offset a = 0; a < 3 && a < mesh->dim; a++)
            in_reference[a] =
                hmg_dot(v->size, v->values + (a * v->count + at) * v->ld, coefficients) / determinant;
        hmg_apply3(jacobian, in_reference, u + 3 * at);
    }
}

static void evaluate_flux(const hmg_sampler *sampler, hmg_index cell, double *u)
{
    const hmg_discretisation *d = sampler->solution->discretisation;
    const hmg_method method = hmg_problem_method(d->problem, cell);
    const double *coefficients = sampler->solution->u + (hmg_offset)cell * d->u_stride;
    if (hmg_method_is_mixed(method)) {
        evaluate_piola(sampler, &sampler->mixed[method - HMG_RT], cell, coefficients, u);
        return;
    }
    const hmg_table *basis = &sampler->basis;
    for (hmg_offset at = 0; at < sampler->count; at++) {
        u[3 * at + 2] = 0;
        hmg_multiply_vector(d->mesh->dim, basis->size, coefficients, basis->size,
                            basis->values + at * basis->ld, u + 3 * at);
    }
}

void hmg_sampler_evaluate(const hmg_sampler *sampler, hmg_index cell, double *q, double *u, double *post)
{
    const hmg_solution *solution = sampler->solution;
    const hmg_discretisation *d = solution->discretisation;
    if (q)
        hmg_multiply_vector(sampler->count, sampler->basis.size, sampler->basis.values, sampler->basis.ld,
                            solution->q + (hmg_offset)cell * d->q_stride, q);
    for (int at = 0; q && at < sampler->count; at++)
        q[at] += solution->level[cell];
    if (u)
        evaluate_flux(sampler, cell, u);
    if (post)
        hmg_multiply_vector(sampler->count, sampler->post.size, sampler->post.values, sampler->post.ld,
                            solution->post + (hmg_offset)cell * d->post_stride, post);
}

hmg_status hmg_solution_at(const hmg_solution *solution, hmg_index cell, const double reference[3], double *q,
                           double u[3], hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_sampler *sampler = NULL;
    HMG_TRY(hmg_sampler_create(&scratch, solution, solution->discretisation->mesh->cell_shape[cell], 1,
                               reference, &sampler, error));
    hmg_sampler_evaluate(sampler, cell, q, u, NULL);
    return HMG_OK;
}
