/* The order in which a thread takes its cells: those that can go in a batch wait until one is full. */
#include "element/state/discretisation.h"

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
        if (!d->is_batched[cell] || d->cell_solver[cell] != HMG_NONE) {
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
