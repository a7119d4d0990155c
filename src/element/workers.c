/* Each thread's space, and the order in which it takes its cells. */
#include "element/fast/batch.h"
#include "stages.h"

#include "hmg/dense.h"

static hmg_status add_worker(hmg_discretisation *d, hmg_error *error)
{
    int traces = 0;
    for (int shape = 0; shape < HMG_NUM_SHAPES; shape++)
        traces = HMG_MAX(traces, d->references[shape].trace_size);
    hmg_worker *worker = NULL;
    HMG_NEW(&d->arena, worker, 1, error);
    HMG_NEW(&d->arena, worker->constrained, traces * hmg_padded(traces), error);
    HMG_TRY(hmg_local_create(&d->arena, d->mesh, d->references, &worker->local, error));
    HMG_TRY(hmg_batch_create(&d->arena, d->references, d->mesh->dim, &worker->batch, error));
    hmg_worker **workers =
        hmg_reallocate(&d->arena, d->workers, d->num_workers + 1, sizeof(hmg_worker *), error);
    if (!workers)
        return HMG_SYSTEM_FAILURE;
    d->workers = workers;
    d->workers[d->num_workers++] = worker;
    return HMG_OK;
}

hmg_status hmg_prepare_workers(hmg_discretisation *d, hmg_error *error)
{
    while (d->num_workers < hmg_thread_count())
        HMG_TRY(add_worker(d, error));
    for (int thread = 0; thread < hmg_thread_count(); thread++) {
        hmg_cell *cell = hmg_cell_of_thread(d, thread);
        cell->problem = d->problem;
        cell->coefficient_fits = d->coefficients.fits;
        cell->data_fits = d->data.fits;
        cell->kept_kappa = d->assembly.kappa;
        if (!cell->evaluator)
            HMG_TRY(hmg_evaluator_create(d->problem, &cell->evaluator, error));
    }
    return HMG_OK;
}

void hmg_unbind_workers(hmg_discretisation *d)
{
    for (int thread = 0; thread < d->num_workers; thread++) {
        hmg_cell *cell = hmg_cell_of_thread(d, thread);
        hmg_evaluator_free(cell->evaluator);
        cell->evaluator = NULL;
    }
}

/* ---- Cells that can go in a batch wait until one is full ---- */

typedef struct {
    int count;
    hmg_index cells[HMG_LANES];
} cell_queue;

static hmg_status flush(const hmg_visitor *visitor, int count, const hmg_index *cells, hmg_error *error)
{
    bool is_done = false;
    if (count > 0)
        HMG_TRY(visitor->batch(visitor->context, count, cells, &is_done, error));
    for (int i = 0; i < count && !is_done; i++)
        HMG_TRY(visitor->single(visitor->context, cells[i], error));
    return HMG_OK;
}

hmg_status hmg_visit_cells(const hmg_discretisation *d, hmg_offset begin, hmg_offset end,
                           const hmg_visitor *visitor, hmg_error *error)
{
    cell_queue waiting[HMG_NUM_SHAPES][HMG_NUM_METHODS] = {0};
    for (hmg_index cell = (hmg_index)begin; cell < end; cell++) {
        if (!d->coefficients.is_batched[cell] || d->coefficients.cell_class[cell] != HMG_NONE ||
            (visitor->must_go_singly && visitor->must_go_singly(visitor->context, cell))) {
            HMG_TRY(visitor->single(visitor->context, cell, error));
            continue;
        }
        cell_queue *queue = &waiting[d->mesh->cell_shape[cell]][hmg_problem_method(d->problem, cell)];
        queue->cells[queue->count++] = cell;
        if (queue->count == HMG_LANES) {
            HMG_TRY(flush(visitor, HMG_LANES, queue->cells, error));
            queue->count = 0;
        }
    }
    for (int shape = 0; shape < HMG_NUM_SHAPES; shape++)
        for (int method = 0; method < HMG_NUM_METHODS; method++)
            HMG_TRY(flush(visitor, waiting[shape][method].count, waiting[shape][method].cells, error));
    return HMG_OK;
}
