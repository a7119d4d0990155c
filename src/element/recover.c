/* Recovery of q, u and the face fluxes from the traces, cell by cell. A cell without a shared solver forms
 * its equations again: storing their factors would take several times the memory of the trace system. */
#include "element/fast/batch.h"
#include "element/fast/paths.h"
#include "element/fast/shared.h"
#include "element/post/post.h"
#include "element/reference/rows.h"
#include "stages.h"

typedef struct {
    const hmg_discretisation *d;
    hmg_traces traces;
    hmg_solution *solution;
    hmg_cell_source *cell_source; /* [num_cells] */
} recovery;

/* One thread's work on one range of cells. */
typedef struct {
    const recovery *job;
    hmg_worker *worker;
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

static hmg_status recover_own(const hmg_discretisation *d, hmg_worker *worker, const double *traces,
                              hmg_cell_results to, hmg_error *error)
{
    hmg_local *local = &worker->local;
    const hmg_cell *cell = &local->cell;
    const int size = cell->reference->size;
    HMG_TRY(hmg_find_moments(d, local, error));
    HMG_TRY(hmg_local_condense(local, hmg_choose_scheme(d, worker), HMG_FOR_RECOVERY, traces, error));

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
    hmg_cell_source *source = to.source;
    source->net = hmg_dot(size, local->load, cell->reference->one);
    if (local->has_reaction) {
        source->reaction = hmg_dot(n, local->reaction, cell->reference->one);
        source->net = (source->net - (local->level - local->load_level) * source->reaction) -
                      hmg_dot(n, local->reaction, x);
    }
    return HMG_OK;
}

static hmg_cell_results results_of(const recovery *job, hmg_offset cell)
{
    const hmg_discretisation *d = job->d;
    const hmg_solution *solution = job->solution;
    return (hmg_cell_results){solution->q + cell * d->q_stride, solution->u + cell * d->u_stride,
                              solution->face_flux + d->mesh->cell_face_start[cell], &job->cell_source[cell]};
}

static void select_cell(range *r, hmg_index cell)
{
    hmg_local *local = &r->worker->local;
    hmg_cell_select(&local->cell, cell);
    r->job->solution->level[cell] = local->level = gather_traces(r->job, &local->cell, r->traces);
}

static hmg_status recover_single(void *context, hmg_index cell, hmg_error *error)
{
    range *r = context;
    const hmg_discretisation *d = r->job->d;
    hmg_local *local = &r->worker->local;
    const hmg_cell_results to = results_of(r->job, cell);
    select_cell(r, cell);
    if (!hmg_shared_solver_of(d, cell))
        return recover_own(d, r->worker, r->traces, to, error);
    if (!local->cell.data.source_is_constant)
        HMG_TRY(hmg_find_moments(d, local, error));
    r->worker->cells_by_path[HMG_PATH_SHARED]++;
    hmg_shared_recover(d, local, r->traces, to);
    return HMG_OK;
}

static hmg_status recover_batch(void *context, int count, const hmg_index *cells, bool *is_done,
                                hmg_error *error)
{
    range *r = context;
    hmg_worker *worker = r->worker;
    for (int lane = 0; lane < count; lane++) {
        select_cell(r, cells[lane]);
        HMG_TRY(hmg_find_moments(r->job->d, &worker->local, error));
        HMG_TRY(hmg_batch_add(worker->batch, lane, &worker->local, r->traces, error));
    }
    *is_done = hmg_batch_recover(worker->batch);
    for (int lane = 0; *is_done && lane < count; lane++) {
        worker->cells_by_path[HMG_PATH_BATCH]++;
        hmg_batch_get_results(worker->batch, lane, results_of(r->job, cells[lane]));
    }
    return HMG_OK;
}

static hmg_status recover_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const recovery *job = context;
    const hmg_discretisation *d = job->d;
    range r = {.job = job, .worker = d->workers[thread]};
    hmg_progress_by(d->log, "recovering", end - begin, d->mesh->num_cells);
    return hmg_visit_cells(d, begin, end, &(hmg_visitor){recover_single, recover_batch, NULL, &r}, error);
}

hmg_status hmg_recover(hmg_discretisation *discretisation, hmg_traces traces, bool postprocess,
                       hmg_solution *solution, hmg_error *error)
{
    hmg_discretisation *d = discretisation;
    const hmg_offset num_cells = d->mesh->num_cells;
    HMG_CHECK(d->assembly.is_done, error, HMG_BAD_INPUT,
              "there are no traces to recover from: assemble the present coefficients first");
    HMG_TRY(hmg_prepare_workers(d, error));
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
    if (d->coefficients.num_floating_parts > 0)
        HMG_TRY(hmg_remove_means(d, solution, error));
    return hmg_measure_norms(d, solution, error);
}

void hmg_solution_free(hmg_solution *solution)
{
    hmg_arena_free(&solution->arena);
    *solution = (hmg_solution){0};
}
