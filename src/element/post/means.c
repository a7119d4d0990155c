/* In a floating part q is free up to a constant, which is chosen to make its mean zero. */
#include "post.h"

#include "hmg/dense.h"

typedef struct {
    const hmg_discretisation *d;
    const hmg_solution *solution;
    double (*integrals)[2]; /* [num_cells] of q and of 1 */
} mean_job;

static hmg_status integrate_range(void *context, hmg_offset begin, hmg_offset end, int thread,
                                  hmg_error *error)
{
    const mean_job *job = context;
    hmg_local *local = &job->d->workers[thread]->local;
    hmg_cell *cell = &local->cell;
    (void)error;
    for (hmg_index index = (hmg_index)begin; index < end; index++) {
        hmg_cell_select(cell, index);
        hmg_local_integrate_constant(local, 1);
        const int n = cell->reference->size;
        const double measure = job->integrals[index][1] = hmg_dot(n, local->load, cell->reference->one);
        job->integrals[index][0] =
            job->solution->level[index] * measure +
            hmg_dot(n, local->load, job->solution->q + (hmg_offset)index * job->d->q_stride);
    }
    return HMG_OK;
}

hmg_status hmg_remove_means(const hmg_discretisation *d, hmg_solution *solution, hmg_error *error)
{
    const hmg_mesh *mesh = d->mesh;
    HMG_SCRATCH(scratch);
    mean_job job = {.d = d, .solution = solution};
    double(*totals)[2] = NULL;
    HMG_NEW(&scratch, job.integrals, mesh->num_cells, error);
    HMG_NEW(&scratch, totals, mesh->num_parts, error);
    HMG_TRY(hmg_parallel_for(mesh->num_cells, d->chunk, integrate_range, &job, error));
    for (hmg_index cell = 0; cell < mesh->num_cells; cell++)
        for (int i = 0; i < 2; i++)
            totals[mesh->cell_part[cell]][i] += job.integrals[cell][i];
    hmg_ranks_sum(2 * (hmg_offset)mesh->num_parts, totals[0]);
    for (hmg_offset cell = 0; cell < mesh->num_cells; cell++) {
        const hmg_index part = mesh->cell_part[cell];
        solution->level[cell] -=
            d->coefficients.parts[part].is_floating ? totals[part][0] / totals[part][1] : 0;
    }
    return HMG_OK;
}
