/* The values of the problem's formulas at points, checked as they are found. */
#include "binding.h"
#include "problem/bounds/bounds.h"

#include <math.h>
#include <muParserDLL.h>

enum { BATCH = 64 /* points at a time, so that what the caller does not keep fits on the stack */ };

struct hmg_evaluator {
    const hmg_problem *problem;
    double variables[HMG_MAX_VARIABLES];           /* what the parsers read */
    muParserHandle_t (*parsers)[HMG_MAX_FORMULAS]; /* [num_rules] NULL for a constant */
    hmg_interval *stack;                           /* for the bounds of the longest formula */
    hmg_arena arena;
};

static hmg_status compile_rules(hmg_evaluator *evaluator, hmg_error *error)
{
    const hmg_binding *binding = evaluator->problem->binding;
    HMG_NEW(&evaluator->arena, evaluator->parsers, binding->num_rules, error);
    int most_steps = 0;
    for (int f = 0; f < hmg_problem_num_formulas(evaluator->problem); f++)
        most_steps = HMG_MAX(most_steps, hmg_numbered_formula(binding, f)->num_steps);
    HMG_NEW(&evaluator->arena, evaluator->stack, most_steps, error);
    for (int r = 0; r < binding->num_rules; r++) {
        const hmg_rule *rule = &binding->rules[r];
        for (int f = 0; f < rule->num_formulas; f++)
            if (rule->formulas[f].variables != 0 &&
                hmg_formula_compile(&rule->formulas[f], evaluator->variables, &evaluator->parsers[r][f],
                                    error) != HMG_OK)
                return hmg_rule_blame(rule, error);
    }
    return HMG_OK;
}

hmg_status hmg_evaluator_create(const hmg_problem *problem, hmg_evaluator **evaluator, hmg_error *error)
{
    hmg_arena arena = {0};
    HMG_NEW(&arena, *evaluator, 1, error);
    **evaluator = (hmg_evaluator){
        .problem = problem,
        .variables = {[HMG_VARIABLE_P] = problem->degree, [HMG_VARIABLE_HMIN] = problem->mesh->hmin},
        .arena = arena,
    };
    const hmg_status status = compile_rules(*evaluator, error);
    if (status != HMG_OK) {
        hmg_evaluator_free(*evaluator);
        *evaluator = NULL;
    }
    return status;
}

void hmg_evaluator_free(hmg_evaluator *evaluator)
{
    if (!evaluator)
        return;
    for (int r = 0; evaluator->parsers && r < evaluator->problem->binding->num_rules; r++)
        for (int f = 0; f < HMG_MAX_FORMULAS; f++)
            if (evaluator->parsers[r][f])
                mupRelease(evaluator->parsers[r][f]);
    hmg_arena arena = evaluator->arena; /* it holds the evaluator itself */
    hmg_arena_free(&arena);
}

/* ---- One rule ---- */

typedef struct {
    hmg_index cell; /* whose fields hold; HMG_NONE for a rule that can have none */
    int count;
    const double *points;       /* [count][3] */
    const double *normal_kappa; /* [count] for tau; else NULL */
} places;

static void fill(int count, double value, double *values)
{
    for (int i = 0; values && i < count; i++)
        values[i] = value;
}

/* Needs the fields with one value a cell to be set. */
static hmg_status evaluate_formula(hmg_evaluator *evaluator, const hmg_formula *formula,
                                   muParserHandle_t parser, places at, double *values, hmg_error *error)
{
    const hmg_mesh *mesh = evaluator->problem->mesh;
    const hmg_names *names = evaluator->problem->binding->names;
    const hmg_variable_set at_nodes = names ? formula->variables & names->at_nodes : 0;
    if (!parser || (names && (formula->variables & ~names->of_cells) == 0)) {
        fill(at.count, parser ? mupEval(parser) : formula->value, values);
        return HMG_OK;
    }
    for (int i = 0; i < at.count; i++) {
        hmg_mesh_user_point(mesh, at.points + 3 * i, evaluator->variables);
        if (at_nodes != 0)
            HMG_TRY(hmg_sample_fields(names, mesh, at_nodes, at.cell, at.points + 3 * i, evaluator->variables,
                                      error));
        if (at.normal_kappa)
            evaluator->variables[HMG_VARIABLE_KAPPA] = at.normal_kappa[i];
        values[i] = mupEval(parser);
    }
    return HMG_OK;
}

static hmg_status blame_point(hmg_evaluator *evaluator, const hmg_rule *rule, hmg_index cell,
                              const double *point, hmg_error *error)
{
    const hmg_mesh *mesh = evaluator->problem->mesh;
    const hmg_names *names = evaluator->problem->binding->names;
    for (int v = HMG_MAX_VARIABLES - 1; names && v >= HMG_NUM_VARIABLES; v--) {
        if (!(rule->variables & hmg_only_variable(v)))
            continue;
        const hmg_named_field *field = &names->fields[v - HMG_NUM_VARIABLES];
        double value = 0;
        hmg_mesh_evaluate_field(mesh, &field->values, cell, 1, point, &value);
        hmg_error_prefix(error, "with %.40s = %g, ", field->given->name, value);
    }
    if (rule->is_cellwise)
        hmg_error_prefix(error, "in element %lld, ", (long long)mesh->cell_tag[cell]);
    else
        hmg_error_prefix(error, "at %s, ", hmg_mesh_describe_point(mesh, point).text);
    return hmg_rule_blame(rule, error);
}

/* results[f]: [at.count] for formula f, or NULL where the caller does not want it. It is checked anyway. */
static hmg_status evaluate_rule(hmg_evaluator *evaluator, int number, places at,
                                double *const results[HMG_MAX_FORMULAS], hmg_error *error)
{
    const hmg_rule *rule = &evaluator->problem->binding->rules[number];
    if (rule->is_constant) { /* checked when it was parsed */
        for (int f = 0; f < rule->num_formulas; f++)
            fill(at.count, rule->formulas[f].value, results[f]);
        return HMG_OK;
    }
    const hmg_names *names = evaluator->problem->binding->names;
    if (names && hmg_sample_fields(names, evaluator->problem->mesh, rule->variables & names->of_cells,
                                   at.cell, at.points, evaluator->variables, error) != HMG_OK)
        return hmg_rule_blame(rule, error);
    double unwanted[HMG_MAX_FORMULAS][BATCH];
    const double *found[HMG_MAX_FORMULAS];
    for (int first = 0; first < at.count; first += BATCH) {
        const places batch = {at.cell, HMG_MIN(BATCH, at.count - first), at.points + 3 * first,
                              at.normal_kappa ? at.normal_kappa + first : NULL};
        for (int f = 0; f < rule->num_formulas; f++) {
            double *values = results[f] ? results[f] + first : unwanted[f];
            if (evaluate_formula(evaluator, &rule->formulas[f], evaluator->parsers[number][f], batch, values,
                                 error) != HMG_OK)
                return hmg_rule_blame(rule, error);
            found[f] = values;
        }
        const int fault = hmg_rule_find_fault(rule, batch.count, found, error);
        if (fault != HMG_NONE)
            return blame_point(evaluator, rule, at.cell, batch.points + 3 * fault, error);
    }
    return HMG_OK;
}

/* values: [components][at.count]. */
static hmg_status evaluate_components(hmg_evaluator *evaluator, int rule, places at, int components,
                                      double *values, hmg_error *error)
{
    double *results[HMG_MAX_FORMULAS] = {0};
    for (int k = 0; k < components; k++)
        results[k] = values + (hmg_offset)k * at.count;
    return evaluate_rule(evaluator, rule, at, results, error);
}

/* ---- Each coefficient ---- */

hmg_status hmg_evaluate_kappa(hmg_evaluator *evaluator, hmg_index cell, int count, const double *points,
                              double *kappa, hmg_error *error)
{
    const hmg_binding *binding = evaluator->problem->binding;
    const int rule = hmg_cell_rule_number(binding, HMG_SET_KAPPA, cell);
    const hmg_tensor_kind kind = hmg_cell_kappa_kind(binding, cell);
    const int components = hmg_tensor_components(kind, evaluator->problem->mesh->dim);
    if (rule != HMG_NONE)
        return evaluate_components(evaluator, rule, (places){cell, count, points, NULL}, components, kappa,
                                   error);
    for (int k = 0; k < components; k++)
        fill(count, binding->file_kappa[(hmg_offset)cell * components + k], kappa + (hmg_offset)k * count);
    return HMG_OK;
}

hmg_status hmg_evaluate_source(hmg_evaluator *evaluator, hmg_index cell, int count, const double *points,
                               double *values, hmg_error *error)
{
    const int rule = hmg_cell_rule_number(evaluator->problem->binding, HMG_SET_SOURCE, cell);
    return evaluate_components(evaluator, rule, (places){cell, count, points, NULL}, 1, values, error);
}

hmg_status hmg_evaluate_reaction(hmg_evaluator *evaluator, hmg_index cell, int count, const double *points,
                                 double *values, hmg_error *error)
{
    const int rule = hmg_cell_rule_number(evaluator->problem->binding, HMG_SET_REACTION, cell);
    return evaluate_components(evaluator, rule, (places){cell, count, points, NULL}, 1, values, error);
}

hmg_status hmg_evaluate_tau(hmg_evaluator *evaluator, hmg_index cell, int count, const double *points,
                            const double *normal_kappa, double height, double *tau, hmg_error *error)
{
    const int rule = hmg_cell_rule_number(evaluator->problem->binding, HMG_SET_TAU, cell);
    evaluator->variables[HMG_VARIABLE_H] = height;
    return evaluate_components(evaluator, rule, (places){cell, count, points, normal_kappa}, 1, tau, error);
}

hmg_status hmg_evaluate_face(hmg_evaluator *evaluator, hmg_index face, int count, const double *points,
                             double *values, double *alpha, hmg_error *error)
{
    const int rule = evaluator->problem->binding->face_rules[face];
    const places at = {evaluator->problem->mesh->face_cells[2 * (hmg_offset)face], count, points, NULL};
    if (evaluator->problem->face_condition[face] == HMG_FACE_ROBIN) {
        double *const results[HMG_MAX_FORMULAS] = {[HMG_ROBIN_ALPHA] = alpha, [HMG_ROBIN_Q0] = values};
        return evaluate_rule(evaluator, rule, at, results, error);
    }
    fill(count, 0, alpha);
    if (rule != HMG_NONE && values)
        return evaluate_components(evaluator, rule, at, 1, values, error);
    fill(count, 0, values);
    return HMG_OK;
}

hmg_status hmg_evaluate_exact(hmg_evaluator *evaluator, int count, const double *points, double *q,
                              hmg_error *error)
{
    const int rule = evaluator->problem->binding->general[HMG_SET_EXACT];
    return evaluate_components(evaluator, rule, (places){HMG_NONE, count, points, NULL}, 1, q, error);
}

hmg_status hmg_evaluate_exact_flux(hmg_evaluator *evaluator, int count, const double *points, double *u,
                                   hmg_error *error)
{
    const hmg_problem *problem = evaluator->problem;
    const int rule = problem->binding->general[HMG_SET_EXACT_FLUX];
    return evaluate_components(evaluator, rule, (places){HMG_NONE, count, points, NULL}, problem->mesh->dim,
                               u, error);
}

/* ---- Bounds ---- */

/* In an affine cell, a field at nodes is nearly linear, so the box's corners narrow the cell's range. */
static hmg_interval bound_field(const hmg_mesh *mesh, const hmg_named_field *field, hmg_index cell,
                                const hmg_box *box)
{
    double range[2] = {NAN, NAN};
    if (cell != HMG_NONE)
        hmg_mesh_field_range(mesh, &field->values, cell, range);
    if (isnan(range[0]))
        return (hmg_interval){.low = field->range[0], .high = field->range[1]};
    if (range[0] < range[1] && mesh->cell_affine[cell]) {
        double corners[8][3], values[8], low = INFINITY, high = -INFINITY;
        const int count = 1 << mesh->dim;
        for (int c = 0; c < count; c++)
            for (int d = 0; d < 3; d++)
                corners[c][d] = c >> d & 1 ? box->upper[d] : box->lower[d];
        hmg_mesh_evaluate_field(mesh, &field->values, cell, count, corners[0], values);
        for (int c = 0; c < count; c++) {
            low = fmin(low, values[c]);
            high = fmax(high, values[c]);
        }
        if (low <= high && low <= range[1] && high >= range[0]) {
            range[0] = fmax(range[0], low);
            range[1] = fmin(range[1], high);
        }
    }
    const double width = range[1] - range[0];
    return (hmg_interval){.low = range[0], .high = range[1], .travel = width, .axes = width > 0 ? 7 : 0};
}

hmg_bounds hmg_evaluate_bounds_in(hmg_evaluator *evaluator, int formula, hmg_index cell, hmg_box box,
                                  double reach)
{
    const hmg_problem *problem = evaluator->problem;
    const hmg_names *names = problem->binding->names;
    const hmg_formula *found = hmg_numbered_formula(problem->binding, formula);
    hmg_interval variables[HMG_MAX_VARIABLES];
    hmg_bound_position(problem->mesh, &box, variables);
    for (int f = 0; names && f < names->num_fields; f++)
        if (found->variables & hmg_only_variable(HMG_NUM_VARIABLES + f))
            variables[HMG_NUM_VARIABLES + f] = bound_field(problem->mesh, &names->fields[f], cell, &box);
    return hmg_formula_bound(found, variables, reach, evaluator->stack);
}

hmg_bounds hmg_evaluate_bounds(hmg_evaluator *evaluator, int formula, hmg_box box, double reach)
{
    return hmg_evaluate_bounds_in(evaluator, formula, HMG_NONE, box, reach);
}
