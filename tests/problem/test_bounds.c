/* The bounds of a formula enclose muparser's values, and are rough only where the formula is. */
#include "problem/bounds/bounds.h"
#include "problem/formula/syntax.h"
#include "support/seeded.h"

#include <muParserDLL.h>

enum { POINTS = 24, TERMS = 16, LONGEST = 600, TRIALS = 500 };

static hmg_bounds bounds_of(const char *text, hmg_box box, hmg_arena *arena, hmg_formula *formula)
{
    hmg_error error;
    assert_succeeds(
        hmg_formula_parse(arena, hmg_span_of(text), (hmg_scope){.num_variables = 3}, formula, &error),
        &error);
    if (formula->variables == 0)
        return (hmg_bounds){.low = formula->value, .high = formula->value};
    hmg_interval position[3];
    hmg_bound_position(&(hmg_mesh){.axes = {0, 1, 2}}, &box, position);
    return hmg_formula_bound(formula, position, 3, zeroed(arena, formula->num_steps, sizeof(hmg_interval)));
}

/* A random formula. Bounds say nothing of the points where a part of it is not finite. */
typedef struct {
    char text[4 * LONGEST];
    bool is_defined[POINTS];
} term;

static void compose(uint64_t *seed, const term *terms, int count, term *next)
{
    static const char *const operators[] = {
        "+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "&&", "||"};
    const term *parts[3];
    for (int k = 0; k < 3; k++)
        do
            parts[k] = &terms[random_int(seed, 0, count - 1)];
        while (strlen(parts[k]->text) > LONGEST);
    const char *a = parts[0]->text, *b = parts[1]->text, *c = parts[2]->text;
    const hmg_function *f = &hmg_functions[random_int(seed, 0, HMG_NUM_FUNCTIONS - 1)];
    const char *sign = operators[random_int(seed, 0, HMG_LENGTH(operators) - 1)];
    const int kind = random_int(seed, 0, 9);
    char text[sizeof next->text];
    if (kind < 3)
        snprintf(text, sizeof text, "(%.600s) %s (%.600s)", a, sign, b);
    else if (kind == 3)
        snprintf(text, sizeof text, "(%.600s) < 0.3 ? %.600s : %.600s", a, b, c);
    else if (kind == 4)
        snprintf(text, sizeof text, "-(%.600s)^%g", a, random_int(seed, -6, 8) / 2.0);
    else if (f->unary)
        snprintf(text, sizeof text, "%s(%.600s)", f->name, a);
    else if (hmg_takes_order(f))
        snprintf(text, sizeof text, "%s(%d, %.600s)", f->name, random_int(seed, 0, 3), a);
    else if (f->binary)
        snprintf(text, sizeof text, "%s(%.600s, %.600s)", f->name, a, b);
    else
        snprintf(text, sizeof text, "%s(%.600s, %.600s, %.600s)", f->name, a, b, c);
    memcpy(next->text, text, sizeof text);
    for (int i = 0; i < POINTS; i++)
        next->is_defined[i] = parts[0]->is_defined[i] && parts[1]->is_defined[i] && parts[2]->is_defined[i];
}

/* Returns the number of values that it has checked. */
static int check_term(term *t, hmg_box box, double points[POINTS][3])
{
    HMG_SCRATCH(arena);
    hmg_error error;
    hmg_formula formula;
    const hmg_bounds bounds = bounds_of(t->text, box, &arena, &formula);
    double variables[HMG_NUM_VARIABLES] = {0};
    void *parser = NULL;
    assert_succeeds(hmg_formula_compile(&formula, variables, &parser, &error), &error);
    assert_true(bounds.roughness >= 0);
    int checked = 0;
    for (int i = 0; i < POINTS; i++) {
        memcpy(variables, points[i], sizeof points[i]);
        const double value = mupEval(parser), slack = 1e-9 * (1 + fabs(value));
        t->is_defined[i] &= fabs(value) < 1e6;
        if (t->is_defined[i] && !(value >= bounds.low - slack && value <= bounds.high + slack))
            fail_msg("%s is %g, outside [%g, %g]", t->text, value, bounds.low, bounds.high);
        checked += t->is_defined[i];
    }
    mupRelease(parser);
    return checked;
}

static void choose_box(uint64_t *seed, hmg_box *box, double points[POINTS][3])
{
    const double size = pow(10, 1.5 * random_real(seed) - 0.5);
    for (int d = 0; d < 3; d++) {
        box->lower[d] = 2 * random_real(seed) - size / 2;
        box->upper[d] = box->lower[d] + size;
        for (int i = 0; i < POINTS; i++)
            points[i][d] = box->lower[d] + size * (random_real(seed) + 1) / 2;
    }
}

static void bounds_enclose_the_values_of_random_formulas(void **state)
{
    (void)state;
    uint64_t seed = 1;
    int checked = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        hmg_box box;
        double points[POINTS][3];
        choose_box(&seed, &box, points);
        term terms[TERMS] = {{.text = "x"}, {.text = "y"}, {.text = "z"}};
        snprintf(terms[3].text, LONGEST, "%.3f", 3 * random_real(&seed));
        for (int t = 0; t < 4; t++)
            memset(terms[t].is_defined, true, sizeof terms[t].is_defined);
        for (int t = 4; t < TERMS; t++) {
            compose(&seed, terms, t, &terms[t]);
            checked += check_term(&terms[t], box, points);
        }
    }
    assert_true(checked > TRIALS * POINTS * 4);
}

static void bounds_enclose_special_functions_near_and_far(void **state)
{
    (void)state;
    static const char *const calls[] = {"besselj(%d, x)", "bessely(%d, x)", "besseli(%d, x)",
                                        "besselk(%d, x)", "%d + exp1(x)",   "%d + expi(x)"};
    uint64_t seed = 3;
    int checked = 0;
    for (int trial = 0; trial < 6 * TRIALS; trial++) {
        const int order = trial % 5 == 0 ? random_int(&seed, 0, 50) : random_int(&seed, 0, 1);
        const double start = (order + 8) * (random_real(&seed) + 0.5),
                     size = pow(10, 1.5 * random_real(&seed));
        double points[POINTS][3] = {{0}};
        term t;
        snprintf(t.text, sizeof t.text, calls[trial % HMG_LENGTH(calls)], order);
        for (int i = 0; i < POINTS; i++) {
            points[i][0] = start + size * i / (POINTS - 1);
            t.is_defined[i] = true;
        }
        checked += check_term(&t, (hmg_box){{start}, {start + size}}, points);
    }
    assert_true(checked > TRIALS * POINTS * 3);
}

/* On a box that is a point, any other grouping than muparser's gives another value. */
static void operators_group_as_in_muparser(void **state)
{
    (void)state;
    static const char *const signs[] = {"+", "-", "*", "/", "^", "*-", "^-", "/-", "- -"};
    static const char *const joints[] = {"<", "&&", ">=", "||", "!=", "?", ">", ":", "<=", "?", "+", ":"};
    uint64_t seed = 2;
    for (int trial = 0; trial < TRIALS; trial++) {
        term t = {.text = "-"};
        char *end = t.text + trial % 2;
        const int count = trial % 3 == 0 ? HMG_LENGTH(joints) : 0;
        for (int i = 0; i <= count; i++) {
            for (int k = 0; k < 3; k++)
                end += sprintf(end, "%c%s", "xyz"[random_int(&seed, 0, 2)], signs[random_int(&seed, 0, 8)]);
            end += sprintf(end, "%.3f%s", 1.1 + random_real(&seed) / 2, i < count ? joints[i] : "");
        }
        double points[POINTS][3] = {{0.7, 1.3, 1.1}};
        t.is_defined[0] = true;
        assert_int_equal(check_term(&t, (hmg_box){{0.7, 1.3, 1.1}, {0.7, 1.3, 1.1}}, points), 1);
    }
}

static void roughness_is_that_of_the_rough_part(void **state)
{
    (void)state;
    const struct {
        const char *text;
        double roughness;
        unsigned axes;
    } cases[] = {
        {"1000*x^7*y - (x - 0.1)^2", 0, 0},
        {"sin(pi*x)*exp(x*y)/(1 + x) + sqrt(1 + y)", 0, 0},
        {"x < 0.5 ? y : sin(1000*x)", 0, 0},
        {"abs(x + 1) + floor(y) + mod(x, 0.3) + max(x, 2)", 0, 0},
        {"x > 1 && y < 0.1", 0, 0},
        {"100*x + exp(-((x - 0.7)^2 + y^2)/1e-6)", 0, 0},
        {"100*x + (y < 0.1 && x < 1 ? 3 : 0)", 3, 2},
        {"y + 2*sin(1000*x)", 4, 1},
        {"5*exp(-((x - 0.1)^2 + (y - 0.1)^2)/1e-6)", 5, 3},
        {"(1 - (x - 0.1)^2)^100000", 1, 1},
        {"abs(y - 0.125)", 0.125, 2},
        {"1/hypot(x, y)", INFINITY, 3},
        {"log(x)", INFINITY, 1},
        {"j0(x) + j1(9 + y) + y0(1 + x) + y1(7 + x) + i1(y) + k0(1 + x) + e1(1 + y) + ei(x - 2)", 0, 0},
        {"j0(1000*y)", 2, 2},
        {"k0(hypot(x, y))", INFINITY, 3},
        {"y1(40*x)", INFINITY, 1},
        {"exp1(y^2)", INFINITY, 2},
        {"expi(x - 0.1)", INFINITY, 1},
    };
    for (int i = 0; i < HMG_LENGTH(cases); i++) {
        HMG_SCRATCH(arena);
        hmg_formula formula;
        const hmg_bounds found = bounds_of(cases[i].text, (hmg_box){.upper = {0.25, 0.25}}, &arena, &formula);
        if (found.roughness != cases[i].roughness || (found.roughness > 0 && found.axes != cases[i].axes))
            fail_msg("%s has roughness %g along axes %u", cases[i].text, found.roughness, found.axes);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bounds_enclose_the_values_of_random_formulas),
        cmocka_unit_test(bounds_enclose_special_functions_near_and_far),
        cmocka_unit_test(operators_group_as_in_muparser),
        cmocka_unit_test(roughness_is_that_of_the_rough_part),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
