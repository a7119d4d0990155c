/* The condition on each face. */
#include "binding.h"

#include <string.h>

static bool is_condition(const hmg_rule *rule)
{
    const hmg_setting_kind kind = rule->setting.kind;
    return kind == HMG_SET_DIRICHLET || kind == HMG_SET_NEUMANN || kind == HMG_SET_ROBIN;
}

/* -exact stands in for -dirichlet where there is no boundary flag. */
static hmg_condition condition_of(const hmg_rule *rule)
{
    if (rule->setting.kind == HMG_SET_NEUMANN)
        return HMG_FACE_NEUMANN;
    return rule->setting.kind == HMG_SET_ROBIN ? HMG_FACE_ROBIN : HMG_FACE_DIRICHLET;
}

static bool same_data(const hmg_rule *a, const hmg_rule *b)
{
    for (int i = 0; i < a->num_formulas; i++)
        if (strcmp(a->formulas[i].text, b->formulas[i].text) != 0)
            return false;
    return true;
}

/* Whether a later rule may take a face from an earlier one. The same flag again, for the same group or for
 * none, overrides; and so does the command line over a file. Anything else would drop a condition unseen. */
static bool may_replace(const hmg_rule *earlier, const hmg_rule *later, bool same_group)
{
    if (later->setting.rank > earlier->setting.rank)
        return true;
    return earlier->setting.kind == later->setting.kind && (same_group || same_data(earlier, later));
}

static hmg_status claim_faces(hmg_problem *problem, int rule, const hmg_group *group, void *context,
                              hmg_error *error)
{
    const hmg_mesh *mesh = problem->mesh;
    hmg_binding *binding = problem->binding;
    int *face_group = context; /* [num_faces] the group by which each face got its rule */
    const int number = (int)(group - mesh->groups);
    const hmg_variable_set of_cells =
        binding->names ? binding->rules[rule].variables & binding->names->of_cells : 0;
    for (hmg_index i = 0; i < group->size; i++) {
        const hmg_index face = group->members[i];
        if (!hmg_mesh_is_boundary(mesh, face) && condition_of(&binding->rules[rule]) != HMG_FACE_DIRICHLET) {
            const hmg_phrase label = hmg_group_label(group);
            return HMG_FAIL(error, HMG_BAD_INPUT,
                            "group %s has interior faces, which have no outward side; only -dirichlet can be "
                            "set on them",
                            label.text);
        }
        HMG_CHECK(hmg_mesh_is_boundary(mesh, face) || of_cells == 0, error, HMG_BAD_INPUT,
                  "group %s has interior faces, where the field '%.80s' has a value on either side",
                  hmg_group_label(group).text, hmg_first_field_name(binding->names, of_cells));
        const int earlier = binding->face_rules[face];
        if (earlier != HMG_NONE &&
            !may_replace(&binding->rules[earlier], &binding->rules[rule], face_group[face] == number)) {
            const hmg_phrase label = hmg_group_label(group),
                             other = hmg_rule_describe(&binding->rules[earlier]);
            return HMG_FAIL(error, HMG_BAD_INPUT,
                            "two conditions on one face: group %s has faces that are already covered by %s; "
                            "give each face one condition",
                            label.text, other.text);
        }
        binding->face_rules[face] = rule;
        face_group[face] = number;
    }
    return HMG_OK;
}

static hmg_status replace_general(const hmg_binding *binding, int rule, int *general, hmg_error *error)
{
    if (*general != HMG_NONE && !may_replace(&binding->rules[*general], &binding->rules[rule], true)) {
        const hmg_phrase other = hmg_rule_describe(&binding->rules[*general]);
        hmg_error_set(error, HMG_BAD_INPUT,
                      "two conditions on one face: this flag and %s both cover the whole boundary; name the "
                      "groups of at least one, as in xmin=0",
                      other.text);
        return hmg_rule_blame(&binding->rules[rule], error);
    }
    *general = rule;
    return HMG_OK;
}

/* Gives their rules to the faces in groups, and finds the rule for the rest of the boundary. */
static hmg_status apply_rules(hmg_problem *problem, int *general, hmg_error *error)
{
    const hmg_binding *binding = problem->binding;
    HMG_SCRATCH(scratch);
    int *face_group = NULL;
    HMG_NEW(&scratch, face_group, problem->mesh->num_faces, error);
    bool any_flag = false;
    *general = HMG_NONE;
    for (int r = HMG_NUM_DEFAULT_RULES; r < binding->num_rules; r++) {
        if (!is_condition(&binding->rules[r]))
            continue;
        any_flag = true;
        if (hmg_is_empty(binding->rules[r].groups))
            HMG_TRY(replace_general(binding, r, general, error));
        else
            HMG_TRY(hmg_visit_groups(problem, r, problem->mesh->dim - 1, claim_faces, face_group, error));
    }
    if (!any_flag)
        *general = binding->general[problem->has_exact ? HMG_SET_EXACT : HMG_SET_DIRICHLET];
    return HMG_OK;
}

hmg_status hmg_bind_conditions(hmg_problem *problem, hmg_error *error)
{
    const hmg_mesh *mesh = problem->mesh;
    hmg_binding *binding = problem->binding;
    HMG_NEW(&problem->arena, binding->face_rules, mesh->num_faces, error);
    HMG_NEW(&problem->arena, problem->face_condition, mesh->num_faces, error);
    for (hmg_index face = 0; face < mesh->num_faces; face++)
        binding->face_rules[face] = HMG_NONE;
    int general = HMG_NONE;
    HMG_TRY(apply_rules(problem, &general, error));

    for (hmg_index face = 0; face < mesh->num_faces; face++) {
        const bool is_boundary = hmg_mesh_is_boundary(mesh, face);
        const bool is_exposed = mesh->face_exposed && mesh->face_exposed[face];
        if (is_boundary && !is_exposed && binding->face_rules[face] == HMG_NONE)
            binding->face_rules[face] = general;
        hmg_condition condition = is_boundary ? HMG_FACE_NO_FLOW : HMG_FACE_INTERIOR;
        if (binding->face_rules[face] != HMG_NONE)
            condition = condition_of(&binding->rules[binding->face_rules[face]]);
        problem->face_condition[face] = (uint8_t)condition;
        problem->condition_count[condition] += !hmg_is_copy(&mesh->shared, face);
    }
    hmg_ranks_total(HMG_NUM_CONDITIONS, problem->condition_count);
    return HMG_OK;
}

void hmg_problem_face(const hmg_problem *problem, hmg_index face, hmg_face_data *data)
{
    *data = (hmg_face_data){.condition = problem->face_condition[face], .value_is_constant = true};
    if (problem->binding->face_rules[face] == HMG_NONE)
        return;
    const hmg_rule *rule = &problem->binding->rules[problem->binding->face_rules[face]];
    const hmg_formula *value = &rule->formulas[data->condition == HMG_FACE_ROBIN ? HMG_ROBIN_Q0 : 0];
    data->value_is_constant = value->variables == 0;
    data->value = value->value;
}
