/* The moments of the source, which are integrated once for each set of data. */
#include "stages.h"

#include <string.h>

static bool any_cell_varies(const hmg_discretisation *d)
{
    if (!hmg_problem_data_vary(d->problem, false))
        return false;
    hmg_cell *cell = hmg_cell_of_thread(d, 0);
    for (hmg_index index = 0; index < d->mesh->num_cells; index++) {
        hmg_cell_select(cell, index);
        if (!hmg_cell_has_constant_data(cell))
            return true;
    }
    return false;
}

hmg_status hmg_keep_moments(hmg_discretisation *d, hmg_error *error)
{
    hmg_data_state *data = &d->data;
    if (data->moments || !any_cell_varies(d))
        return HMG_OK;
    HMG_NEW(&data->arena, data->levels, d->mesh->num_cells, error);
    HMG_NEW(&data->arena, data->moments, (hmg_offset)d->mesh->num_cells * d->q_stride, error);
    return HMG_OK;
}

hmg_status hmg_find_moments(const hmg_discretisation *d, hmg_local *local, hmg_error *error)
{
    const hmg_cell *cell = &local->cell;
    const double offset = hmg_source_offset(d, cell->index);
    if (!d->data.moments || hmg_cell_has_constant_data(cell))
        return hmg_local_integrate_source(local, offset, error);
    double *kept = d->data.moments + (hmg_offset)cell->index * d->q_stride;
    if (d->data.has_moments) {
        memcpy(local->load, kept, sizeof(double) * cell->reference->size);
        local->load_level = d->data.levels[cell->index];
        return HMG_OK;
    }
    HMG_TRY(hmg_local_integrate_source(local, offset, error));
    memcpy(kept, local->load, sizeof(double) * cell->reference->size);
    d->data.levels[cell->index] = local->load_level;
    return HMG_OK;
}
