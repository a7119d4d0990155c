/* Shared solvers: one cell's equations solved for every trace and every load, so that each other cell of its
 * class needs a single product. */
#include "element/state/discretisation.h"

#include "element/reference/rows.h"

static int response_ld(const hmg_reference *reference, hmg_method method)
{
    return hmg_padded(reference->size + hmg_flux_size(reference, method) + reference->info->num_faces);
}

static hmg_offset solver_length(const hmg_reference *reference, hmg_method method)
{
    const hmg_offset inputs = reference->trace_size + 1 + reference->size;
    return inputs * (hmg_padded(reference->trace_size) + response_ld(reference, method));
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

/* The row for f = 1 follows from those for the entries of F, which come after it. */
static void add_unit_source(const hmg_local *local, double *rows, int ld)
{
    hmg_gemm_nn(1, ld, local->potential_size, local->cell.measure, local->cell.reference->one, local->ld,
                rows + ld, ld, 0, rows, ld);
}

static void fill_response(hmg_local *local, hmg_shared_solver *solver)
{
    const int n = local->potential_size;
    const int traces = local->size - n;
    const int inputs = traces + local->loads;
    const int ld = hmg_padded(inputs + 1);
    const int ldr = solver->response_ld;
    double *x = local->traces; /* [size][ld] (q, lambda) for each input */
    double *u = local->work;   /* [flux_size][ld] */
    memset(x, 0, sizeof(double) * local->size * ld);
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
            u[j] = j < traces ? -row[j] : row[j];
        store_response(local, 1, u, ld, solver->response + size + local->flux_size + f, ldr);
    }
    add_unit_source(local, solver->response + traces * ldr, ldr);
}

static hmg_status build_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const hmg_discretisation *d = context;
    hmg_local *local = d->locals[thread];
    for (hmg_shared_solver *solver = d->solvers + begin; solver < d->solvers + end; solver++) {
        hmg_cell_select(&local->cell, solver->cell);
        HMG_TRY(hmg_local_condense(local, HMG_FOR_SHARING, NULL, error));
        const int traces = local->cell.reference->trace_size;
        const int ld = hmg_padded(traces);
        solver->measure = local->cell.measure;
        solver->reaction = local->cell.data.reaction;
        solver->is_unstable = local->is_unstable;
        hmg_cell_hints(&local->cell, solver->stiffness, &solver->stretch);
        hmg_copy_matrix(traces, traces, hmg_local_dtn(local), local->ld, solver->dtn, ld);
        hmg_transpose(traces, local->loads, hmg_local_dtn(local) + traces, local->ld, solver->load_map + ld,
                      ld);
        add_unit_source(local, solver->load_map, ld);
        fill_response(local, solver);
    }
    return HMG_OK;
}

hmg_status hmg_build_shared_solvers(hmg_discretisation *d, hmg_error *error)
{
    for (hmg_shared_solver *solver = d->solvers; solver < d->solvers + d->num_solvers; solver++) {
        const hmg_reference *reference = &d->references[d->mesh->cell_shape[solver->cell]];
        const hmg_method method = hmg_problem_method(d->problem, solver->cell);
        const int ld = hmg_padded(reference->trace_size);
        HMG_NEW(&d->arena, solver->dtn, solver_length(reference, method), error);
        solver->load_map = solver->dtn + reference->trace_size * ld;
        solver->response = solver->load_map + (1 + reference->size) * ld;
        solver->response_ld = response_ld(reference, method);
    }
    return hmg_parallel_for(d->num_solvers, 1, build_range, d, error);
}
