/* The column sums S^T 1 of the cells whose leak is faint and whose matrix is not symmetric: see hmg_leaks.
 * Summing the entries would leave mere round-off. But a cell's fluxes sum to what its reaction takes up, and
 * that has all its digits. */
#include "conditions.h"
#include "element/fast/paths.h"
#include "stages.h"

#include "hmg/dense.h"

#include <string.h>

typedef struct {
    const hmg_discretisation *d;
    const hmg_trace_system *system;
} faint_job;

/* skew [trace_size] = S^T 1 - S 1 with a reaction. Elimination has left U q = -R lambda. */
static void add_reaction(const hmg_local *local, double *skew)
{
    const int n = local->potential_size, traces = local->size - n;
    const ptrdiff_t ld = local->ld;
    double y[HMG_MAX_BASIS_SIZE]; /* U^-T (c, phi) */
    for (int i = 0; i < n; i++) {
        y[i] = local->reaction[i];
        for (int j = 0; j < i; j++)
            y[i] -= local->matrix[j * ld + i] * y[j];
        y[i] /= local->matrix[i * ld + i];
        hmg_add_scaled(traces, -y[i], local->matrix + i * ld + n, skew);
    }
    for (int j = 0; j < traces; j++)
        skew[j] -= local->matrix[(n + j) * ld + local->size + 1];
}

/* A Robin face adds the same to both sums, so only the reaction and the Dirichlet faces part them. */
static hmg_status find_sums(const faint_job *job, hmg_worker *worker, hmg_index index, hmg_error *error)
{
    hmg_local *local = &worker->local;
    const hmg_cell *cell = &local->cell;
    double skew[HMG_MAX_TRACE_SIZE] = {0}, *sums = hmg_column_sums_of(&job->system->leaks, index);
    hmg_cell_select(&local->cell, index);
    HMG_TRY(hmg_find_moments(job->d, local, error));
    HMG_TRY(hmg_local_condense(local, hmg_choose_scheme(job->d, worker), HMG_FOR_ONE_LOAD, NULL, error));
    if (local->has_reaction && !local->is_symmetric)
        add_reaction(local, skew);
    const double *dtn = hmg_local_dtn(local);
    for (int f = 0; f < cell->num_faces; f++) {
        const ptrdiff_t row = local->start[f] - local->start[0];
        for (int j = 0; j < cell->reference->trace_size && hmg_is_dirichlet(job->d, cell->faces[f]); j++)
            skew[j] -= dtn[row * local->ld + j] - dtn[j * local->ld + row];
    }
    hmg_drop_dirichlet_rows(cell, skew, sums);
    hmg_add_scaled(job->system->space->skeleton.cell_size[index], 1, hmg_leak_of(&job->system->leaks, index),
                   sums);
    return HMG_OK;
}

static hmg_status find_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const faint_job *job = context;
    for (hmg_index cell = (hmg_index)begin; cell < end; cell++)
        if (job->system->leaks.is_faint[cell] && job->system->dtn.twin[cell] == cell)
            HMG_TRY(find_sums(job, job->d->workers[thread], cell, error));
    return HMG_OK;
}

hmg_status hmg_sum_faint_columns(const hmg_discretisation *d, hmg_trace_system *system, hmg_error *error)
{
    const hmg_leaks *leaks = &system->leaks;
    HMG_TRY(hmg_trace_find_faint_leaks(system, error));
    HMG_TRY(hmg_parallel_for(d->mesh->num_cells, d->chunk, find_range, &(faint_job){d, system}, error));
    for (hmg_index cell = 0; cell < d->mesh->num_cells; cell++)
        if (leaks->is_faint[cell] && system->dtn.twin[cell] != cell)
            memcpy(hmg_column_sums_of(leaks, cell), hmg_column_sums_of(leaks, system->dtn.twin[cell]),
                   sizeof(double) * system->space->skeleton.cell_size[cell]);
    return HMG_OK;
}
