/* Numbers the formulas of the data that are integrated, and says what is known of each. */
#include "binding.h"
#include "problem/formula/program.h"

static int number_formula(const hmg_binding *binding, int rule, int place)
{
    return rule != HMG_NONE && (binding->rules[rule].formulas[place].variables & hmg_varying(binding)) != 0
               ? HMG_NUM_DATA * rule + place
               : HMG_NONE;
}

int hmg_problem_num_formulas(const hmg_problem *problem)
{
    return HMG_NUM_DATA * problem->binding->num_rules;
}

void hmg_problem_formulas(const hmg_problem *problem, bool on_faces, hmg_index index,
                          int formulas[HMG_NUM_DATA])
{
    const hmg_binding *binding = problem->binding;
    if (!on_faces) {
        formulas[HMG_VALUE] =
            number_formula(binding, hmg_cell_rule_number(binding, HMG_SET_SOURCE, index), 0);
        formulas[HMG_FACTOR] =
            number_formula(binding, hmg_cell_rule_number(binding, HMG_SET_REACTION, index), 0);
        return;
    }
    const int rule = binding->face_rules[index];
    const bool is_robin = problem->face_condition[index] == HMG_FACE_ROBIN;
    formulas[HMG_VALUE] = number_formula(binding, rule, is_robin ? HMG_ROBIN_Q0 : 0);
    formulas[HMG_FACTOR] = is_robin ? number_formula(binding, rule, HMG_ROBIN_ALPHA) : HMG_NONE;
}

bool hmg_problem_data_vary(const hmg_problem *problem, bool on_faces)
{
    for (int r = 0; r < problem->binding->num_rules; r++) {
        const hmg_rule *rule = &problem->binding->rules[r];
        const hmg_setting_kind kind = rule->setting.kind;
        const bool is_for_cells = kind == HMG_SET_SOURCE || kind == HMG_SET_REACTION;
        const bool is_for_faces =
            kind == HMG_SET_DIRICHLET || kind == HMG_SET_NEUMANN || kind == HMG_SET_ROBIN;
        if ((on_faces ? is_for_faces : is_for_cells) &&
            (rule->variables & hmg_varying(problem->binding)) != 0)
            return true;
    }
    return false;
}

hmg_formula_info hmg_problem_describe_formula(const hmg_problem *problem, int formula)
{
    const hmg_formula *found = hmg_numbered_formula(problem->binding, formula);
    hmg_formula_info info = {.flag = hmg_rule_describe(&problem->binding->rules[formula / HMG_NUM_DATA]),
                             .num_steps = found->num_steps};
    for (int i = 0; i < found->num_steps; i++)
        info.compares |= found->steps[i].operation >= HMG_LESS;
    return info;
}
