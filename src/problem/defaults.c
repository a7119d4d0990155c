/* Defaults that the user may not have meant to take. */
#include "binding.h"

static bool is_default(int rule)
{
    return rule != HMG_NONE && rule < HMG_NUM_DEFAULT_RULES;
}

/* Lists a group if all its cells took the default, or unless `whole`, if one did that is not listed yet. */
static void consider_group(const hmg_group *group, int place, const int *cell_rules, bool whole,
                           bool *is_listed, hmg_defaulted *defaulted)
{
    hmg_offset count = 0, unlisted = 0;
    for (hmg_index i = 0; i < group->size; i++) {
        count += is_default(cell_rules[group->members[i]]);
        unlisted += is_default(cell_rules[group->members[i]]) && !is_listed[group->members[i]];
    }
    const hmg_offset total = hmg_total_of_ranks(whole ? count : unlisted);
    if (total == 0 || (whole && total < group->total))
        return;
    defaulted->groups[defaulted->num_groups++] = place;
    for (hmg_index i = 0; i < group->size; i++)
        is_listed[group->members[i]] = true;
}

hmg_status hmg_find_defaulted(hmg_arena *arena, const hmg_problem *problem, hmg_setting_kind kind,
                              hmg_defaulted *defaulted, hmg_error *error)
{
    const hmg_mesh *mesh = problem->mesh;
    const hmg_binding *binding = problem->binding;
    const int *cell_rules = binding->cell_rules[kind];
    *defaulted = (hmg_defaulted){.name = kind == HMG_SET_KAPPA ? "kappa" : "source"};
    if (!cell_rules || !is_default(binding->general[kind]))
        return HMG_OK;
    defaulted->value = binding->rules[binding->general[kind]].setting.value;

    HMG_SCRATCH(scratch);
    bool *is_listed = NULL;
    HMG_NEW(&scratch, is_listed, mesh->num_cells, error);
    HMG_NEW(arena, defaulted->groups, mesh->num_groups, error);
    for (int pass = 0; pass < 2; pass++)
        for (int g = 0; g < mesh->num_groups; g++)
            if (mesh->groups[g].dim == mesh->dim)
                consider_group(&mesh->groups[g], g, cell_rules, pass == 0, is_listed, defaulted);
    for (hmg_index cell = 0; cell < mesh->num_cells; cell++)
        defaulted->ungrouped += is_default(cell_rules[cell]) && !is_listed[cell];
    defaulted->ungrouped = hmg_total_of_ranks(defaulted->ungrouped);
    return HMG_OK;
}

void hmg_warn_of_defaults(const hmg_problem *problem, hmg_log *log)
{
    const hmg_binding *binding = problem->binding;
    if (problem->has_exact && is_default(binding->general[HMG_SET_SOURCE]) &&
        !binding->cell_rules[HMG_SET_SOURCE])
        hmg_warn(
            log,
            "-exact is given without -source, so f has its default of 1, and hmg does not derive it from "
            "q; give -source the value of -div(K grad q) + c q");
}
