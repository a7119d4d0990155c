/* Shared solvers: one cell's equations solved for every trace and every load, so that each other cell of its
 * class needs a single product. */
#include "shared.h"

#include "element/cell/load_map.h"
#include "element/methods/methods.h"
#include "element/reference/rows.h"

#include <math.h>

static int response_ld(const hmg_reference *reference, hmg_method method)
{
    return hmg_padded(reference->size + hmg_flux_size(reference, method) + reference->info->num_faces);
}

static hmg_offset solver_length(const hmg_reference *reference, hmg_method method)
{
    const hmg_offset traces = reference->trace_size;
    return traces * hmg_padded(reference->trace_size) + hmg_load_map_length(reference) +
           (traces + 1 + reference->size) * response_ld(reference, method);
}

double hmg_shared_solver_bytes(const hmg_reference *reference, hmg_method method)
{
    return (double)solver_length(reference, method) * sizeof(double);
}

/* Writes columns [rows][ld], one for each trace and then for each entry of F, as rows of the response. */
static void store_response(const hmg_local *local, int rows, const double *columns, int ld, double *response,
                           int ldr)
{
    const int traces = local->size - local->potential_size;
    hmg_transpose(rows, traces, columns, ld, response, ldr);
    hmg_transpose(rows, local->loads, columns + traces, ld, response + (traces + 1) * ldr, ldr);
}

/* local->load holds the moments of f = 1. */
static hmg_status fill_response(hmg_local *local, hmg_shared_solver *solver, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const int n = local->potential_size;
    const int traces = local->size - n;
    const int inputs = traces + local->loads;
    const int ld = hmg_padded(inputs + 1);
    const int ldr = solver->response_ld;
    double *x = NULL, *u = NULL, *flux = NULL; /* (q, lambda), u and one face's flux, for each input */
    HMG_NEW(&scratch, x, local->size * ld, error);
    HMG_NEW(&scratch, u, local->flux_size * ld, error);
    HMG_NEW(&scratch, flux, ld, error);
    for (int i = 0; i < n; i++)
        for (int j = 0; j < inputs; j++)
            x[i * ld + j] = (j < traces ? -1 : 1) * local->matrix[i * local->ld + n + j];
    hmg_set_identity(traces, x + n * ld, ld);
    hmg_solve_upper(n, inputs, local->matrix, local->ld, x, ld);
    local->scheme->flux(local, inputs, x, u, ld);

    const int size = local->cell.reference->size;
    store_response(local, n, x, ld, solver->response, ldr);
    store_response(local, local->flux_size, u, ld, solver->response + size, ldr);
    for (int f = 0; f < local->cell.num_faces; f++) {
        const double *row = local->matrix + local->start[f] * local->ld + n;
        for (int j = 0; j < inputs; j++)
            flux[j] = j < traces ? -row[j] : row[j];
        store_response(local, 1, flux, ld, solver->response + size + local->flux_size + f, ldr);
    }
    double *of_unit_source = solver->response + traces * ldr;
    hmg_gemm_nn(1, ldr, n, 1, local->load, n, of_unit_source + ldr, ldr, 0, of_unit_source, ldr);
    return HMG_OK;
}

/* Only the plain schemes give u for many columns. */
static hmg_status build_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const hmg_discretisation *d = context;
    hmg_local *local = &d->workers[thread]->local;
    for (hmg_offset i = begin; i < end; i++) {
        hmg_shared_solver *solver = &d->assembly.solvers[i];
        hmg_cell_select(&local->cell, d->coefficients.class_cell[i]);
        HMG_TRY(hmg_local_condense(local, hmg_plain_scheme(local->cell.data.method), HMG_FOR_ANY_LOAD, NULL,
                                   error));
        const int traces = local->cell.reference->trace_size;
        solver->measure = local->cell.measure;
        solver->is_unstable = local->is_unstable;
        solver->hints = hmg_cell_hints(&local->cell);
        hmg_copy_matrix(traces, traces, hmg_local_dtn(local), local->ld, solver->dtn, hmg_padded(traces));
        hmg_fill_load_map(local, solver->load_map);
        HMG_TRY(fill_response(local, solver, error));
    }
    return HMG_OK;
}

hmg_status hmg_build_shared_solvers(hmg_discretisation *d, hmg_error *error)
{
    HMG_NEW(&d->assembly.arena, d->assembly.solvers, d->coefficients.num_classes, error);
    for (int i = 0; i < d->coefficients.num_classes; i++) {
        hmg_shared_solver *solver = &d->assembly.solvers[i];
        const hmg_index cell = d->coefficients.class_cell[i];
        const hmg_reference *reference = &d->references[d->mesh->cell_shape[cell]];
        const hmg_method method = hmg_problem_method(d->problem, cell);
        HMG_NEW(&d->assembly.arena, solver->dtn, solver_length(reference, method), error);
        solver->load_map = solver->dtn + reference->trace_size * hmg_padded(reference->trace_size);
        solver->response = solver->load_map + hmg_load_map_length(reference);
        solver->response_ld = response_ld(reference, method);
    }
    return hmg_parallel_for(d->coefficients.num_classes, 1, build_range, d, error);
}

void hmg_shared_recover(const hmg_discretisation *d, hmg_local *local, double *inputs, hmg_cell_results to)
{
    const hmg_cell *cell = &local->cell;
    const hmg_reference *reference = cell->reference;
    const hmg_shared_solver *solver = hmg_shared_solver_of(d, cell->index);
    const double reaction = cell->data.reaction;
    const int n = reference->size;
    int count = reference->trace_size + 1;
    inputs[count - 1] = cell->data.source_is_constant ? fma(-reaction, local->level, cell->data.source) +
                                                            hmg_source_offset(d, cell->index)
                                                      : reaction * (local->load_level - local->level);
    *to.source = (hmg_cell_source){inputs[count - 1] * solver->measure, reaction * solver->measure};
    if (!cell->data.source_is_constant) {
        memcpy(inputs + count, local->load, sizeof(double) * n);
        to.source->net += hmg_dot(n, local->load, reference->one);
        count += n;
    }
    double *outputs = local->work;
    const int flux_size = hmg_flux_size(reference, cell->data.method);
    hmg_gemm_nn(1, solver->response_ld, count, 1, inputs, count, solver->response, solver->response_ld, 0,
                outputs, solver->response_ld);
    hmg_copy_matrix(1, n, outputs, n, to.q, n);
    hmg_copy_matrix(1, flux_size, outputs + n, flux_size, to.u, flux_size);
    for (int f = 0; f < cell->num_faces; f++)
        to.face_flux[f] = outputs[n + flux_size + f];
    if (reaction != 0)
        to.source->net -= to.source->reaction * hmg_dot(n, outputs, reference->one);
}
