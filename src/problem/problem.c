/* Binds the settings to a mesh, and says what holds in each cell. */
#include "binding.h"

static const hmg_setting defaults[HMG_NUM_DEFAULT_RULES] = {
    {.kind = HMG_SET_KAPPA, .value = "1"},     {.kind = HMG_SET_SOURCE, .value = "1"},
    {.kind = HMG_SET_REACTION, .value = "0"},  {.kind = HMG_SET_METHOD, .value = "hdg"},
    {.kind = HMG_SET_DIRICHLET, .value = "0"},
};

static hmg_status parse_rules(const hmg_problem_spec *spec, hmg_problem *problem, hmg_error *error)
{
    hmg_binding *binding = problem->binding;
    binding->names = spec->names;
    binding->num_rules = HMG_NUM_DEFAULT_RULES + spec->num_settings;
    HMG_NEW(&problem->arena, binding->rules, binding->num_rules, error);
    for (int kind = 0; kind < HMG_NUM_SETTING_KINDS; kind++)
        binding->general[kind] = HMG_NONE;

    for (int r = 0; r < binding->num_rules; r++) {
        const hmg_setting *setting =
            r < HMG_NUM_DEFAULT_RULES ? &defaults[r] : &spec->settings[r - HMG_NUM_DEFAULT_RULES];
        HMG_TRY(hmg_rule_parse(&problem->arena, setting, spec->names, &binding->rules[r], error));
        if (hmg_is_empty(binding->rules[r].groups))
            binding->general[setting->kind] = r;
    }
    if (spec->kappa_file.path)
        binding->general[HMG_SET_KAPPA] = HMG_NONE;
    problem->has_exact = binding->general[HMG_SET_EXACT] != HMG_NONE;
    problem->has_exact_flux = binding->general[HMG_SET_EXACT_FLUX] != HMG_NONE;
    return HMG_OK;
}

/* A rule that a later one has overridden may have been meant for another mesh. */
static hmg_status check_dimensions(const hmg_problem *problem, hmg_error *error)
{
    const hmg_binding *binding = problem->binding;
    for (int r = 0; r < binding->num_rules; r++) {
        const hmg_rule *rule = &binding->rules[r];
        const bool is_used = !hmg_is_empty(rule->groups) || binding->general[rule->setting.kind] == r;
        if (is_used && rule->dim != 0 && rule->dim != problem->mesh->dim) {
            hmg_error_set(error, HMG_BAD_INPUT, "the mesh is %dD, so this needs %d entries a row, not %d",
                          problem->mesh->dim, problem->mesh->dim, rule->dim);
            return hmg_rule_blame(rule, error);
        }
    }
    return HMG_OK;
}

static hmg_status claim_cells(hmg_problem *problem, int rule, const hmg_group *group, void *context,
                              hmg_error *error)
{
    (void)problem, (void)error;
    int *cell_rules = context;
    for (hmg_index i = 0; i < group->size; i++)
        cell_rules[group->members[i]] = rule;
    return HMG_OK;
}

/* Where groups overlap, the later rule holds. */
static hmg_status bind_cells(hmg_problem *problem, hmg_error *error)
{
    const hmg_mesh *mesh = problem->mesh;
    hmg_binding *binding = problem->binding;
    for (int r = 0; r < binding->num_rules; r++) {
        const int kind = binding->rules[r].setting.kind;
        if (kind >= HMG_NUM_CELL_KINDS || hmg_is_empty(binding->rules[r].groups))
            continue;
        if (!binding->cell_rules[kind]) {
            HMG_NEW(&problem->arena, binding->cell_rules[kind], mesh->num_cells, error);
            for (hmg_index cell = 0; cell < mesh->num_cells; cell++)
                binding->cell_rules[kind][cell] = binding->general[kind];
        }
        HMG_TRY(hmg_visit_groups(problem, r, mesh->dim, claim_cells, binding->cell_rules[kind], error));
    }
    return HMG_OK;
}

static void take_census(hmg_problem *problem)
{
    for (hmg_index cell = 0; cell < problem->mesh->num_cells; cell++) {
        const hmg_tensor_kind kind = hmg_cell_kappa_kind(problem->binding, cell);
        problem->kappa_kind = HMG_MAX(problem->kappa_kind, kind);
        problem->method_count[hmg_problem_method(problem, cell)]++;
    }
    problem->kappa_kind = (hmg_tensor_kind)hmg_max_of_ranks(problem->kappa_kind);
    hmg_ranks_total(HMG_NUM_METHODS, problem->method_count);
}

hmg_status hmg_degree_check(int degree, int dim, hmg_error *error)
{
    const int highest = dim == 2 ? HMG_MAX_DEGREE_2D : HMG_MAX_DEGREE_3D;
    HMG_CHECK(degree >= 0 && degree <= highest, error, HMG_BAD_INPUT,
              "-p %d: in %dD the degree runs from 1 to %d, and from 0 for hdg and rt", degree, dim, highest);
    return HMG_OK;
}

static hmg_status check_degree(const hmg_problem *problem, hmg_error *error)
{
    HMG_TRY(hmg_degree_check(problem->degree, problem->mesh->dim, error));
    for (int method = 0; problem->degree == 0 && method < HMG_NUM_METHODS; method++)
        HMG_CHECK(problem->method_count[method] == 0 || method == HMG_HDG || method == HMG_RT, error,
                  HMG_BAD_INPUT, "-p 0: %s starts at degree 1; only hdg and rt have degree 0",
                  hmg_method_name(method));
    return HMG_OK;
}

hmg_status hmg_problem_create(const hmg_problem_spec *spec, const hmg_mesh *mesh, hmg_problem *problem,
                              hmg_error *error)
{
    *problem = (hmg_problem){.mesh = mesh, .degree = spec->degree};
    HMG_NEW(&problem->arena, problem->binding, 1, error);
    HMG_TRY(parse_rules(spec, problem, error));
    HMG_TRY(check_dimensions(problem, error));
    HMG_TRY(bind_cells(problem, error));
    HMG_TRY(hmg_bind_conditions(problem, error));
    if (spec->kappa_file.path)
        HMG_TRY(hmg_bind_kappa_file(problem, &spec->kappa_file, error));
    HMG_TRY(hmg_bind_cell_values(problem, spec->kappa_file.path ? spec->kappa_file.usage->is_inactive : NULL,
                                 error));
    take_census(problem);
    return check_degree(problem, error);
}

void hmg_problem_free(hmg_problem *problem)
{
    hmg_arena_free(&problem->arena);
    *problem = (hmg_problem){0};
}

static const hmg_rule *cell_rule(const hmg_problem *problem, hmg_setting_kind kind, hmg_index cell)
{
    const int rule = hmg_cell_rule_number(problem->binding, kind, cell);
    return rule == HMG_NONE ? NULL : &problem->binding->rules[rule];
}

hmg_method hmg_problem_method(const hmg_problem *problem, hmg_index cell)
{
    return problem->binding->rules[hmg_cell_rule_number(problem->binding, HMG_SET_METHOD, cell)].method;
}

/* Component k of a rule that is constant in the cell. */
static double cell_value(const hmg_binding *binding, const hmg_rule *rule, hmg_index cell, int k)
{
    const hmg_setting_kind kind = rule->setting.kind;
    return rule->is_cellwise ? binding->cell_values[kind][(hmg_offset)cell * binding->cell_stride[kind] + k]
                             : rule->formulas[k].value;
}

void hmg_problem_cell(const hmg_problem *problem, hmg_index cell, hmg_cell_data *data)
{
    const hmg_binding *binding = problem->binding;
    const hmg_rule *kappa = cell_rule(problem, HMG_SET_KAPPA, cell),
                   *tau = cell_rule(problem, HMG_SET_TAU, cell);
    const hmg_rule *source = &binding->rules[hmg_cell_rule_number(binding, HMG_SET_SOURCE, cell)];
    const hmg_rule *reaction = &binding->rules[hmg_cell_rule_number(binding, HMG_SET_REACTION, cell)];
    *data = (hmg_cell_data){
        .method = hmg_problem_method(problem, cell),
        .kappa_kind = hmg_cell_kappa_kind(binding, cell),
        .kappa_is_constant = !kappa || kappa->is_constant || kappa->is_cellwise,
        .source_is_constant = source->is_constant || source->is_cellwise,
        .reaction_is_constant = reaction->is_constant || reaction->is_cellwise,
        .source = cell_value(binding, source, cell, 0),
        .reaction = cell_value(binding, reaction, cell, 0),
        .tau_formula = hmg_cell_rule_number(binding, HMG_SET_TAU, cell),
        .tau_varies = tau && (tau->variables & HMG_POSITION_VARIABLES || tau->variables >> HMG_NUM_VARIABLES),
    };
    if (!data->kappa_is_constant)
        return;
    const int count = hmg_tensor_components(data->kappa_kind, problem->mesh->dim);
    double components[HMG_MAX_FORMULAS] = {0};
    for (int k = 0; k < count; k++)
        components[k] =
            kappa ? cell_value(binding, kappa, cell, k) : binding->file_kappa[(hmg_offset)cell * count + k];
    hmg_tensor_unpack(data->kappa_kind, problem->mesh->dim, components, 1, data->kappa);
}
