/* K from a permeability file, in the cells that no setting gives it to. */
#include "binding.h"

#include <math.h>

typedef struct {
    const hmg_problem *problem;
    const hmg_overlay *overlay;
} sampling;

static hmg_status sample_cells(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)thread;
    const sampling *s = context;
    const hmg_binding *binding = s->problem->binding;
    for (hmg_offset cell = begin; cell < end; cell++)
        if (hmg_cell_rule_number(binding, HMG_SET_KAPPA, (hmg_index)cell) == HMG_NONE)
            HMG_TRY(hmg_overlay_sample(s->overlay, s->problem->mesh, (hmg_index)cell,
                                       binding->file_kappa + cell * s->overlay->components, error));
    return HMG_OK;
}

static hmg_status survey(hmg_problem *problem, int components, hmg_kappa_usage *usage, hmg_error *error)
{
    *usage = (hmg_kappa_usage){.least = INFINITY, .most = -INFINITY};
    HMG_NEW(&problem->arena, usage->is_inactive, problem->mesh->num_cells, error);
    for (hmg_index cell = 0; cell < problem->mesh->num_cells; cell++) {
        if (hmg_cell_rule_number(problem->binding, HMG_SET_KAPPA, cell) != HMG_NONE)
            continue;
        const double *kappa = problem->binding->file_kappa + (hmg_offset)cell * components;
        usage->is_inactive[cell] = kappa[0] == 0;
        usage->num_inactive += kappa[0] == 0;
        for (int k = 0; k < components && kappa[0] != 0; k++) {
            usage->least = fmin(usage->least, kappa[k]);
            usage->most = fmax(usage->most, kappa[k]);
        }
    }
    usage->num_inactive = hmg_total_of_ranks(usage->num_inactive);
    usage->least = hmg_min_of_ranks(usage->least);
    usage->most = hmg_max_of_ranks(usage->most);
    if (usage->least > usage->most)
        usage->least = usage->most = NAN;
    return HMG_OK;
}

hmg_status hmg_bind_kappa_file(hmg_problem *problem, const hmg_kappa_file *file, hmg_error *error)
{
    sampling s = {problem, file->overlay};
    const hmg_offset cells = problem->mesh->num_cells;
    problem->binding->file_kind = s.overlay->components == 1 ? HMG_TENSOR_SCALAR : HMG_TENSOR_DIAGONAL;
    HMG_NEW(&problem->arena, problem->binding->file_kappa, cells * s.overlay->components, error);
    HMG_TRY(hmg_parallel_for(cells, 4096, sample_cells, &s, error));
    return survey(problem, s.overlay->components, file->usage, error);
}
