/* Recovery of q, u and the face fluxes from the traces, cell by cell. A cell without a shared solver forms
 * its equations again: storing their factors would take several times the memory of the trace system. */
#include "element/state/discretisation.h"

#include "element/reference/rows.h"

#include <math.h>

typedef struct {
    const hmg_discretisation *d;
    hmg_traces traces;
    hmg_solution *solution;
    hmg_cell_source *cell_source; /* [num_cells] */
} recovery;

/* One thread's work on one range of cells. */
typedef struct {
    const recovery *job;
    hmg_local *local;
    hmg_batch *batch;
    double traces[HMG_MAX_TRACE_SIZE + 1 + HMG_MAX_BASIS_SIZE]; /* then a shared solver's other inputs */
} range;

/* A constant passes straight from the traces to q, if c times it comes off the source. It is taken out first,
 * so that a small flux on a high level keeps its digits. Returns that level. */
static double gather_traces(const recovery *job, const hmg_cell *cell, double *traces)
{
    const double level = hmg_trace_above(job->d, job->traces, cell->faces[0], 0, 0);
    for (int f = 0; f < cell->num_faces; f++)
        for (int j = 0; j < cell->reference->face_size[f]; j++)
            *traces++ = hmg_trace_above(job->d, job->traces, cell->faces[f], j, level);
    return level;
}

static hmg_status fetch_load(const recovery *job, hmg_local *local, hmg_error *error)
{
    const hmg_discretisation *d = job->d;
    const hmg_cell *cell = &local->cell;
    if (hmg_cell_has_constant_data(cell))
        return hmg_local_integrate_source(local, hmg_source_offset(d, cell->index), error);
    memcpy(local->load, d->loads + (hmg_offset)cell->index * d->q_stride,
           sizeof(double) * cell->reference->size);
    local->load_level = d->load_levels[cell->index];
    return HMG_OK;
}

static hmg_status recover_own(const recovery *job, hmg_local *local, const double *traces,
                              hmg_cell_results to, hmg_error *error)
{
    const hmg_cell *cell = &local->cell;
    const int size = cell->reference->size;
    HMG_TRY(fetch_load(job, local, error));
    HMG_TRY(hmg_local_condense(local, HMG_FOR_RECOVERY, traces, error));

    /* Each row of the eliminated system, with the traces moved to its right-hand side. */
    const int n = local->potential_size;
    const int known = local->size - n;
    double *x = local->state;
    x[local->size] = -1;
    hmg_multiply_vector(n, known + 1, local->matrix + n, local->ld, x + n, x);
    for (int i = 0; i < n; i++)
        x[i] = -x[i];
    for (int f = 0; f < cell->num_faces; f++)
        to.face_flux[f] = -hmg_dot(known + 1, local->matrix + local->start[f] * local->ld + n, x + n);
    hmg_back_substitute(n, 1, local->matrix, local->ld, x, 1);
    local->scheme->flux(local, 1, x, to.u, 1);
    for (int i = 0; i < size; i++)
        to.q[i] = i < n ? x[i] : 0;
    hmg_cell_source *source = &job->cell_source[cell->index];
    source->net = hmg_dot(size, local->load, cell->reference->one);
    if (local->has_reaction) {
        source->reaction = hmg_dot(n, local->reaction, cell->reference->one);
        source->net = (source->net - (local->level - local->load_level) * source->reaction) -
                      hmg_dot(n, local->reaction, x);
    }
    return HMG_OK;
}

/* inputs: the traces, with room behind them for the load. */
static void recover_shared(const recovery *job, hmg_local *local, double *inputs, hmg_cell_results to)
{
    const hmg_discretisation *d = job->d;
    const hmg_cell *cell = &local->cell;
    const hmg_reference *reference = cell->reference;
    const hmg_shared_solver *solver = &d->solvers[d->cell_solver[cell->index]];
    const int n = reference->size;
    int count = reference->trace_size + 1;
    inputs[count - 1] =
        cell->data.source_is_constant
            ? fma(-solver->reaction, local->level, cell->data.source) + hmg_source_offset(d, cell->index)
            : solver->reaction * (d->load_levels[cell->index] - local->level);
    *to.source = inputs[count - 1] * solver->measure;
    job->cell_source[cell->index].reaction = solver->reaction * solver->measure;
    if (!cell->data.source_is_constant) {
        memcpy(inputs + count, d->loads + (hmg_offset)cell->index * d->q_stride, sizeof(double) * n);
        *to.source += hmg_dot(n, inputs + count, reference->one);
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
    if (solver->reaction != 0)
        *to.source -= solver->reaction * solver->measure * hmg_dot(n, outputs, reference->one);
}

static hmg_cell_results results_of(const recovery *job, hmg_offset cell)
{
    const hmg_discretisation *d = job->d;
    const hmg_solution *solution = job->solution;
    return (hmg_cell_results){solution->q + cell * d->q_stride, solution->u + cell * d->u_stride,
                              solution->face_flux + d->mesh->cell_face_start[cell],
                              &job->cell_source[cell].net};
}

static void take_up(range *r, hmg_index cell)
{
    hmg_cell_select(&r->local->cell, cell);
    r->job->solution->level[cell] = r->local->level = gather_traces(r->job, &r->local->cell, r->traces);
}

static hmg_status recover_single(void *context, hmg_index cell, hmg_error *error)
{
    range *r = context;
    const hmg_cell_results to = results_of(r->job, cell);
    take_up(r, cell);
    if (r->job->d->cell_solver[cell] == HMG_NONE)
        return recover_own(r->job, r->local, r->traces, to, error);
    recover_shared(r->job, r->local, r->traces, to);
    return HMG_OK;
}

static hmg_status recover_batch(void *context, int count, const hmg_index *cells, bool *is_done,
                                hmg_error *error)
{
    range *r = context;
    const hmg_cell *cell = &r->local->cell;
    for (int lane = 0; lane < count; lane++) {
        take_up(r, cells[lane]);
        HMG_TRY(fetch_load(r->job, r->local, error));
        HMG_TRY(hmg_batch_add(r->batch, lane, r->local, r->traces, error));
        r->job->cell_source[cells[lane]].reaction = cell->data.reaction * cell->measure;
    }
    *is_done = hmg_batch_recover(r->batch);
    for (int lane = 0; *is_done && lane < count; lane++)
        hmg_batch_get_results(r->batch, lane, results_of(r->job, cells[lane]));
    return HMG_OK;
}

static hmg_status recover_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const recovery *job = context;
    const hmg_discretisation *d = job->d;
    range r = {.job = job, .local = d->locals[thread], .batch = d->batches[thread]};
    r.local->cell.reads_kept = true;
    hmg_progress_by(d->log, "recovering", end - begin, d->mesh->num_cells);
    return hmg_visit_cells(d, begin, end, &(hmg_visitor){recover_single, recover_batch, &r}, error);
}

hmg_status hmg_recover(hmg_discretisation *discretisation, hmg_traces traces, bool postprocess,
                       hmg_solution *solution, hmg_error *error)
{
    const hmg_discretisation *d = discretisation;
    const hmg_offset num_cells = d->mesh->num_cells;
    hmg_solution_free(solution);
    solution->discretisation = d;
    HMG_NEW(&solution->arena, solution->q, num_cells * d->q_stride, error);
    HMG_NEW(&solution->arena, solution->level, num_cells, error);
    HMG_NEW(&solution->arena, solution->u, num_cells * d->u_stride, error);
    HMG_NEW(&solution->arena, solution->face_flux, d->mesh->cell_face_start[num_cells], error);
    if (postprocess)
        HMG_NEW(&solution->arena, solution->post, num_cells * d->post_stride, error);

    HMG_SCRATCH(scratch);
    recovery job = {.d = d, .traces = traces, .solution = solution};
    HMG_NEW(&scratch, job.cell_source, num_cells, error);
    HMG_TRY(hmg_parallel_for(num_cells, d->chunk, recover_range, &job, error));
    HMG_TRY(hmg_measure_balance(d, traces, job.cell_source, solution, error));
    if (d->info.num_floating_parts > 0)
        HMG_TRY(hmg_remove_means(d, solution, error));
    return hmg_measure_norms(d, solution, error);
}

void hmg_solution_free(hmg_solution *solution)
{
    hmg_arena_free(&solution->arena);
    *solution = (hmg_solution){0};
}
