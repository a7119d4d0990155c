/* The value of a problem flag: [GROUPS=] and then a name, a formula, or a list of formulas in brackets. */
#include "rule.h"

#include "list.h"
#include "problem/formula/names.h"

#include <string.h>

static const char *const flag_names[HMG_NUM_SETTING_KINDS] = {
    "kappa", "source", "reaction", "tau", "method", "dirichlet", "neumann", "robin", "exact", "exact_flux"};

/* The weak Galerkin scheme coincides with hdg. */
const char *const hmg_method_names[] = {"hdg", "sipg", "nipg", "iipg", "rt", "bdm", "wg", NULL};

const char *hmg_method_name(hmg_method method)
{
    return hmg_method_names[method];
}

hmg_phrase hmg_rule_describe(const hmg_rule *rule)
{
    enum { SHOWN = 70 };
    const hmg_setting *setting = &rule->setting;
    hmg_phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "%.500s%s-%s '%.*s%s'", setting->place ? setting->place : "",
             setting->place ? ": " : "", flag_names[setting->kind], SHOWN, setting->value,
             strlen(setting->value) > SHOWN ? "..." : "");
    return phrase;
}

hmg_status hmg_rule_blame(const hmg_rule *rule, hmg_error *error)
{
    const hmg_phrase flag = hmg_rule_describe(rule);
    if (error->status == HMG_BAD_INPUT)
        hmg_error_prefix(error, "%s: ", flag.text);
    return error->status;
}

static bool takes_groups(hmg_setting_kind kind)
{
    return kind != HMG_SET_EXACT && kind != HMG_SET_EXACT_FLUX;
}

/* ---- Tensors ---- */

static bool same_formula(const hmg_formula *a, const hmg_formula *b)
{
    return a->variables == 0 && b->variables == 0 ? a->value == b->value : strcmp(a->text, b->text) == 0;
}

static void append(hmg_rule *rule, const hmg_formula *formula)
{
    rule->formulas[rule->num_formulas++] = *formula;
}

/* Takes the simplest kind that the entries allow, since assembly is quicker for it. */
static void arrange_tensor(const hmg_formula_list *list, hmg_rule *rule)
{
    const int dim = list->columns;
    const bool is_square = list->rows == dim;
    const hmg_formula zero = {.text = "0"}, *entries = list->entries;
    bool is_symmetric = true, is_diagonal = true, is_scalar = true;
    for (int i = 0; i < dim; i++) {
        append(rule, &entries[is_square ? i * dim + i : i]);
        is_scalar &= same_formula(&rule->formulas[i], &rule->formulas[0]);
    }
    for (int i = 0; is_square && i < dim; i++) {
        for (int j = i + 1; j < dim; j++) {
            append(rule, &entries[i * dim + j]);
            is_symmetric &= same_formula(&entries[i * dim + j], &entries[j * dim + i]);
            is_diagonal &= same_formula(&entries[i * dim + j], &zero);
        }
    }
    rule->kappa_kind = HMG_TENSOR_FULL;
    if (is_symmetric && is_diagonal)
        rule->kappa_kind = is_scalar ? HMG_TENSOR_SCALAR : HMG_TENSOR_DIAGONAL;
    rule->num_formulas = hmg_tensor_components(rule->kappa_kind, dim);
    for (int i = 0; !is_symmetric && i < dim; i++)
        for (int j = i + 1; j < dim; j++)
            append(rule, &entries[j * dim + i]);
}

/* ---- Rules ---- */

static hmg_status arrange(const hmg_formula_list *list, hmg_rule *rule, hmg_error *error)
{
    const bool is_bare = list->rows == 0, is_row = list->rows == 1;
    const bool fits_a_mesh = list->columns == 2 || list->columns == 3;
    switch (rule->setting.kind) {
    case HMG_SET_KAPPA:
        if (is_bare)
            break;
        HMG_CHECK(
            fits_a_mesh && (is_row || list->rows == list->columns), error, HMG_BAD_INPUT,
            "K is one formula, a diagonal [a, b] or a full tensor [a, b; b, c], with three a side in 3D");
        rule->dim = list->columns;
        arrange_tensor(list, rule);
        return HMG_OK;
    case HMG_SET_ROBIN:
        HMG_CHECK(is_row && list->columns == 2, error, HMG_BAD_INPUT,
                  "give [ALPHA, Q0] for u.n = ALPHA (q - Q0), as in 'wall=[10, 293]'");
        break;
    case HMG_SET_EXACT_FLUX:
        HMG_CHECK(is_row && fits_a_mesh, error, HMG_BAD_INPUT, "give [UX, UY] in 2D, or [UX, UY, UZ] in 3D");
        rule->dim = list->columns;
        break;
    default:
        HMG_CHECK(is_bare, error, HMG_BAD_INPUT, "give one formula, without square brackets");
    }
    for (int i = 0; i < HMG_MAX(list->columns, 1); i++)
        append(rule, &list->entries[i]);
    return HMG_OK;
}

static hmg_status parse_value(hmg_arena *arena, hmg_span value, hmg_names *names, hmg_rule *rule,
                              hmg_error *error)
{
    if (rule->setting.kind == HMG_SET_METHOD) {
        int choice = 0;
        HMG_TRY(hmg_choose_word(value, hmg_method_names, "method", &choice, error));
        rule->method = choice < HMG_NUM_METHODS ? (hmg_method)choice : HMG_HDG;
        return HMG_OK;
    }
    hmg_formula_list list;
    const int num_variables = rule->setting.kind == HMG_SET_TAU ? HMG_NUM_VARIABLES : HMG_VARIABLE_P;
    HMG_TRY(hmg_list_parse(arena, value, (hmg_scope){num_variables, names}, &list, error));
    HMG_TRY(arrange(&list, rule, error));

    const double *values[HMG_MAX_FORMULAS] = {0};
    for (int i = 0; i < rule->num_formulas; i++) {
        rule->variables |= rule->formulas[i].variables;
        values[i] = &rule->formulas[i].value;
    }
    rule->is_constant = rule->variables == 0;
    rule->is_cellwise = names && !rule->is_constant && (rule->variables & ~names->of_cells) == 0;
    HMG_CHECK(!names || takes_groups(rule->setting.kind) || rule->variables >> HMG_NUM_VARIABLES == 0, error,
              HMG_BAD_INPUT, "an exact solution is a formula in x, y and z, and cannot use the field '%.80s'",
              hmg_first_field_name(names, rule->variables));
    return rule->is_constant && hmg_rule_find_fault(rule, 1, values, error) != HMG_NONE ? HMG_BAD_INPUT
                                                                                        : HMG_OK;
}

const char *hmg_find_assignment(const char *text)
{
    for (const char *at = text; *at; at++) {
        if (strchr("=<>!", *at) && at[1] == '=')
            at++;
        else if (*at == '=')
            return at;
    }
    return NULL;
}

/* The groups end at `equals`, which is NULL if there are none. */
static hmg_status parse_from(hmg_arena *arena, const hmg_setting *setting, const char *equals,
                             hmg_names *names, hmg_rule *rule, hmg_error *error)
{
    *rule = (hmg_rule){.setting = *setting};
    hmg_span value = hmg_span_of(setting->value);
    if (equals) {
        rule->groups = hmg_trim((hmg_span){value.begin, equals});
        value.begin = equals + 1;
        HMG_CHECK(!hmg_is_empty(rule->groups), error, HMG_BAD_INPUT,
                  "name a group before the '=', or leave the '=' out");
    }
    return parse_value(arena, hmg_unquote(value), names, rule, error);
}

hmg_status hmg_rule_parse(hmg_arena *arena, const hmg_setting *setting, hmg_names *names, hmg_rule *rule,
                          hmg_error *error)
{
    const char *equals = takes_groups(setting->kind) ? hmg_find_assignment(setting->value) : NULL;
    /* ~= and /= compare, unless it only makes sense that a group's name ends there. */
    const bool may_compare = equals && equals > setting->value && strchr("~/", equals[-1]);
    hmg_status status = parse_from(arena, setting, may_compare ? NULL : equals, names, rule, error);
    if (may_compare && status == HMG_BAD_INPUT) {
        const hmg_error as_formula = *error;
        status = parse_from(arena, setting, equals, names, rule, error);
        if (status == HMG_BAD_INPUT)
            *error = as_formula;
    }
    return status == HMG_OK ? HMG_OK : hmg_rule_blame(rule, error);
}

hmg_status hmg_setting_check(const hmg_setting *setting, hmg_names *names, bool *has_groups, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_rule rule;
    HMG_TRY(hmg_rule_parse(&scratch, setting, names, &rule, error));
    *has_groups = !hmg_is_empty(rule.groups);
    return HMG_OK;
}
