/* The values of the problem's formulas at points, checked as they are found. */
#include "binding.h"
#include "bounds.h"

#include <muParserDLL.h>

enum { BATCH = 64 /* points at a time, so that what the caller does not keep fits on the stack */ };

struct hmg_evaluator {
    const hmg_problem *problem;
    double variables[HMG_NUM_VARIABLES];           /* what the parsers read */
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
    int count;
    const double *points;       /* [count][3] */
    const double *normal_kappa; /* [count] for tau; else NULL */
} places;

static void fill(int count, double value, double *values)
{
    for (int i = 0; values && i < count; i++)
        values[i] = value;
}

static void evaluate_formula(hmg_evaluator *evaluator, muParserHandle_t parser, places at, double *values)
{
    const double *origin = evaluator->problem->mesh->origin;
    for (int i = 0; i < at.count; i++) {
        for (int d = 0; d < 3; d++)
            evaluator->variables[d] = origin[d] + at.points[3 * i + d];
        if (at.normal_kappa)
            evaluator->variables[HMG_VARIABLE_KAPPA] = at.normal_kappa[i];
        values[i] = mupEval(parser);
    }
}

static hmg_status blame_point(const hmg_mesh *mesh, const hmg_rule *rule, const double *point,
                              hmg_error *error)
{
    const double x = mesh->origin[0] + point[0], y = mesh->origin[1] + point[1],
                 z = mesh->origin[2] + point[2];
    if (mesh->dim == 2)
        hmg_error_prefix(error, "at (%.9g, %.9g), ", x, y);
    else
        hmg_error_prefix(error, "at (%.9g, %.9g, %.9g), ", x, y, z);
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
    double unwanted[HMG_MAX_FORMULAS][BATCH];
    const double *found[HMG_MAX_FORMULAS];
    for (int first = 0; first < at.count; first += BATCH) {
        const places batch = {HMG_MIN(BATCH, at.count - first), at.points + 3 * first,
                              at.normal_kappa ? at.normal_kappa + first : NULL};
        for (int f = 0; f < rule->num_formulas; f++) {
            double *values = results[f] ? results[f] + first : unwanted[f];
            if (evaluator->parsers[number][f])
                evaluate_formula(evaluator, evaluator->parsers[number][f], batch, values);
            else
                fill(batch.count, rule->formulas[f].value, values);
            found[f] = values;
        }
        const int fault = hmg_rule_find_fault(rule, batch.count, found, error);
        if (fault != HMG_NONE)
            return blame_point(evaluator->problem->mesh, rule, batch.points + 3 * fault, error);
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
        return evaluate_components(evaluator, rule, (places){count, points, NULL}, components, kappa, error);
    for (int k = 0; k < components; k++)
        fill(count, binding->file_kappa[(hmg_offset)cell * components + k], kappa + (hmg_offset)k * count);
    return HMG_OK;
}

hmg_status hmg_evaluate_source(hmg_evaluator *evaluator, hmg_index cell, int count, const double *points,
                               double *values, hmg_error *error)
{
    const int rule = hmg_cell_rule_number(evaluator->problem->binding, HMG_SET_SOURCE, cell);
    return evaluate_components(evaluator, rule, (places){count, points, NULL}, 1, values, error);
}

hmg_status hmg_evaluate_reaction(hmg_evaluator *evaluator, hmg_index cell, int count, const double *points,
                                 double *values, hmg_error *error)
{
    const int rule = hmg_cell_rule_number(evaluator->problem->binding, HMG_SET_REACTION, cell);
    return evaluate_components(evaluator, rule, (places){count, points, NULL}, 1, values, error);
}

hmg_status hmg_evaluate_tau(hmg_evaluator *evaluator, hmg_index cell, int count, const double *points,
                            const double *normal_kappa, double height, double *tau, hmg_error *error)
{
    const int rule = hmg_cell_rule_number(evaluator->problem->binding, HMG_SET_TAU, cell);
    evaluator->variables[HMG_VARIABLE_H] = height;
    return evaluate_components(evaluator, rule, (places){count, points, normal_kappa}, 1, tau, error);
}

hmg_status hmg_evaluate_face(hmg_evaluator *evaluator, hmg_index face, int count, const double *points,
                             double *values, double *alpha, hmg_error *error)
{
    const int rule = evaluator->problem->binding->face_rules[face];
    const places at = {count, points, NULL};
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
    return evaluate_components(evaluator, rule, (places){count, points, NULL}, 1, q, error);
}

hmg_status hmg_evaluate_exact_flux(hmg_evaluator *evaluator, int count, const double *points, double *u,
                                   hmg_error *error)
{
    const hmg_problem *problem = evaluator->problem;
    const int rule = problem->binding->general[HMG_SET_EXACT_FLUX];
    return evaluate_components(evaluator, rule, (places){count, points, NULL}, problem->mesh->dim, u, error);
}

hmg_bounds hmg_evaluate_bounds(hmg_evaluator *evaluator, int formula, hmg_box box, double reach)
{
    const hmg_problem *problem = evaluator->problem;
    for (int d = 0; d < 3; d++) {
        box.lower[d] += problem->mesh->origin[d];
        box.upper[d] += problem->mesh->origin[d];
    }
    return hmg_formula_bound(hmg_numbered_formula(problem->binding, formula), &box, reach, evaluator->stack);
}
