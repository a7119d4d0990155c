/* The value of a problem flag: [GROUPS=] and then a name, a formula, or a list of formulas in brackets. */
#include "rule.h"
#include "syntax.h"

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

/* The first = that is no part of ==, <=, >= or !=; NULL if there is none. */
static const char *find_end_of_groups(const char *text)
{
    for (const char *at = text; *at; at++) {
        if (strchr("=<>!", *at) && at[1] == '=')
            at++;
        else if (*at == '=')
            return at;
    }
    return NULL;
}

static bool takes_groups(hmg_setting_kind kind)
{
    return kind != HMG_SET_EXACT && kind != HMG_SET_EXACT_FLUX;
}

bool hmg_setting_has_groups(const hmg_setting *setting)
{
    return takes_groups(setting->kind) && find_end_of_groups(setting->value) != NULL;
}

/* ---- Lists ---- */

typedef struct {
    int rows, columns;                     /* both 0 for a formula without brackets */
    hmg_formula entries[HMG_MAX_FORMULAS]; /* [rows][columns] */
} formula_list;

/* The next comma or semicolon outside round brackets, or the end. */
static const char *find_end_of_entry(hmg_span rest)
{
    int depth = 0;
    const char *at = rest.begin;
    for (; at < rest.end && (depth > 0 || (*at != ',' && *at != ';')); at++)
        depth += (*at == '(') - (*at == ')');
    return at;
}

static hmg_status parse_list(hmg_arena *arena, hmg_span text, int num_variables, formula_list *list,
                             hmg_error *error)
{
    if (hmg_is_empty(text) || *text.begin != '[')
        return hmg_formula_parse(arena, text, num_variables, &list->entries[0], error);
    HMG_CHECK(text.end[-1] == ']', error, HMG_BAD_INPUT,
              "the list must end with ']'; on a command line, put quotes around a value with spaces or ';'");

    const char *const closing = text.end - 1;
    int count = 0;
    for (const char *at = text.begin; at < closing;) {
        const hmg_span entry = {at + 1, find_end_of_entry((hmg_span){at + 1, closing})};
        HMG_CHECK(count < HMG_MAX_FORMULAS, error, HMG_BAD_INPUT, "the list has more than %d entries",
                  HMG_MAX_FORMULAS);
        HMG_TRY(hmg_formula_parse(arena, entry, num_variables, &list->entries[count++], error));
        at = entry.end;
        if (*at == ',')
            continue;
        if (list->rows++ == 0)
            list->columns = count;
        HMG_CHECK(count == list->rows * list->columns, error, HMG_BAD_INPUT, "the rows differ in length");
    }
    return HMG_OK;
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
static void arrange_tensor(const formula_list *list, hmg_rule *rule)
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

static hmg_status arrange(const formula_list *list, hmg_rule *rule, hmg_error *error)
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

static hmg_status parse_value(hmg_arena *arena, hmg_span value, hmg_rule *rule, hmg_error *error)
{
    if (rule->setting.kind == HMG_SET_METHOD) {
        int choice = 0;
        HMG_TRY(hmg_choose_word(value, hmg_method_names, "method", &choice, error));
        rule->method = choice < HMG_NUM_METHODS ? (hmg_method)choice : HMG_HDG;
        return HMG_OK;
    }
    formula_list list = {0};
    const int num_variables = rule->setting.kind == HMG_SET_TAU ? HMG_NUM_VARIABLES : HMG_VARIABLE_P;
    HMG_TRY(parse_list(arena, value, num_variables, &list, error));
    HMG_TRY(arrange(&list, rule, error));

    const double *values[HMG_MAX_FORMULAS] = {0};
    rule->is_constant = true;
    for (int i = 0; i < rule->num_formulas; i++) {
        rule->is_constant &= rule->formulas[i].variables == 0;
        values[i] = &rule->formulas[i].value;
    }
    return rule->is_constant && hmg_rule_find_fault(rule, 1, values, error) != HMG_NONE ? HMG_BAD_INPUT
                                                                                        : HMG_OK;
}

hmg_status hmg_rule_parse(hmg_arena *arena, const hmg_setting *setting, hmg_rule *rule, hmg_error *error)
{
    *rule = (hmg_rule){.setting = *setting};
    hmg_span value = hmg_span_of(setting->value);
    const char *equals = takes_groups(setting->kind) ? find_end_of_groups(setting->value) : NULL;
    if (equals) {
        rule->groups = hmg_trim((hmg_span){value.begin, equals});
        value.begin = equals + 1;
        if (hmg_is_empty(rule->groups)) {
            hmg_error_set(error, HMG_BAD_INPUT, "name a group before the '=', or leave the '=' out");
            return hmg_rule_blame(rule, error);
        }
    }
    return parse_value(arena, hmg_unquote(value), rule, error) == HMG_OK ? HMG_OK
                                                                         : hmg_rule_blame(rule, error);
}

hmg_status hmg_setting_check(const hmg_setting *setting, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_rule rule;
    return hmg_rule_parse(&scratch, setting, &rule, error);
}
