/* A formula in nothing but fields with one value a cell is a constant in each. Those are found once. */
#include "binding.h"

static hmg_status tabulate(const hmg_problem *problem, hmg_evaluator *evaluator, hmg_setting_kind kind,
                           const bool *is_inactive, hmg_error *error)
{
    const hmg_binding *binding = problem->binding;
    const double anywhere[3] = {0};
    for (hmg_index cell = 0; cell < problem->mesh->num_cells; cell++) {
        const int rule = hmg_cell_rule_number(binding, kind, cell);
        if (rule == HMG_NONE || !binding->rules[rule].is_cellwise || (is_inactive && is_inactive[cell]))
            continue;
        double *values = binding->cell_values[kind] + (hmg_offset)cell * binding->cell_stride[kind];
        if (kind == HMG_SET_KAPPA)
            HMG_TRY(hmg_evaluate_kappa(evaluator, cell, 1, anywhere, values, error));
        else if (kind == HMG_SET_SOURCE)
            HMG_TRY(hmg_evaluate_source(evaluator, cell, 1, anywhere, values, error));
        else
            HMG_TRY(hmg_evaluate_reaction(evaluator, cell, 1, anywhere, values, error));
    }
    return HMG_OK;
}

hmg_status hmg_bind_cell_values(hmg_problem *problem, const bool *is_inactive, hmg_error *error)
{
    hmg_binding *binding = problem->binding;
    for (const hmg_rule *rule = binding->rules; rule < binding->rules + binding->num_rules; rule++) {
        const hmg_setting_kind kind = rule->setting.kind;
        if (kind <= HMG_SET_REACTION && rule->is_cellwise)
            binding->cell_stride[kind] = HMG_MAX(binding->cell_stride[kind],
                                                 hmg_tensor_components(rule->kappa_kind, problem->mesh->dim));
    }
    for (hmg_setting_kind kind = 0; kind <= HMG_SET_REACTION; kind++) {
        if (binding->cell_stride[kind] == 0)
            continue;
        HMG_NEW(&problem->arena, binding->cell_values[kind],
                (hmg_offset)problem->mesh->num_cells * binding->cell_stride[kind], error);
        hmg_evaluator *evaluator = NULL;
        HMG_TRY(hmg_evaluator_create(problem, &evaluator, error));
        const hmg_status status = tabulate(problem, evaluator, kind, is_inactive, error);
        hmg_evaluator_free(evaluator);
        HMG_TRY(status);
    }
    return HMG_OK;
}
