/* Formulas mean what they mean on paper, and muparser's own readings never reach the user. */
#include "hmg/problem.h"
#include "problem/formula/syntax.h"

#include <math.h>
#include <muParserDLL.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

static const double x = 0.3, y = -2, z = 5;

static double value_of(const char *text)
{
    HMG_SCRATCH(arena);
    hmg_error error;
    hmg_formula formula;
    double variables[HMG_NUM_VARIABLES] = {x, y, z};
    void *parser = NULL;
    if (hmg_formula_parse(&arena, hmg_span_of(text), (hmg_scope){.num_variables = 3}, &formula, &error) !=
            HMG_OK ||
        hmg_formula_compile(&formula, variables, &parser, &error) != HMG_OK) {
        fail_msg("%s: %s", text, error.message);
        return NAN;
    }
    const double value = formula.variables != 0 ? mupEval(parser) : formula.value;
    mupRelease(parser);
    return value;
}

static hmg_error refusal_of(const char *text)
{
    HMG_SCRATCH(arena);
    hmg_error error = {0};
    hmg_formula formula;
    assert_int_equal(
        hmg_formula_parse(&arena, hmg_span_of(text), (hmg_scope){.num_variables = 3}, &formula, &error),
        HMG_BAD_INPUT);
    return error;
}

static void operators_follow_the_usual_rules(void **state)
{
    (void)state;
    const struct {
        const char *text;
        double value;
    } cases[] = {
        {"-y^2", -4},
        {"-2**2", -4},
        {"2^3^2", 512},
        {"2^y", 0.25},
        {"2^-y", 4},
        {"2^-y^2", 0.0625},
        {"2^-y*z", 20},
        {"y^3", -8},
        {"z/y/2", -1.25},
        {"z - y - 1", 6},
        {"z*-y", 10},
        {"z - -y", 3},
        {"- - +z", 5},
        {"1/-y*z", 2.5},
        {"1 - (y - 1)*2", 7},
        {"2 - z*3 - z", -18},
        {"3*y*y*2", 24},
        {"x < 1 && y > 0", 0},
        {"x < 1 || y > 0 && z < 0", 1},
        {"x && z", 1},
        {"0.5 && 2", 1},
        {"0.5 || 0", 1},
        {"1e10 && 1", 1},
        {"y != -2", 0},
        {"(x <= 1) + (z == 5)", 2},
        {"x > 1 ? 1 : y < 0 ? 2 : 3", 2},
        {"x < 1 ? y > 0 ? 1 : 2 : 3", 2},
        {"(x < 1 ? 1 : 2) * 3 + 1", 4},
        {"max(x > 1 ? 9 : 1, -y)", 2},
        {"x < 1 ? -1 : -2", -1},
        {"1.0D+03 + .5 + 5.", 1005.5},
        {"1e-400 + z", 5},
        {"SIN (PI/2) * Z", 5},
        {"\u2212z\u00A0*\u03C0", -5 * M_PI},
        {"mod(y, z)", 3},
        {"fmod(y, z)", -2},
        {"sign(y) + sign(0)", -1},
        {"min(z, x, 1)", x},
        {"log(z)", log(z)},
        {"log10(z)", log10(z)},
        {"atan2(y, x)", atan2(y, x)},
        {"1 + z if x < 1 else 2", 6},
        {"1 if x > 1 else 2 if y > 0 else 3", 3},
        {"2*(1 if x and not y > 0 else 7) + max(1 if 0 else 3, 2)", 5},
        {"x > 1 ? 1 : 2 if y > 0 else 3", 3},
        {"np.where((x < 1) & (y > 0), 1, np.maximum(z, 2))", 5},
        {"if(x, 1, 2) - IF(y > 0 | z < 0, 10, 20)", -19},
        {"2*merge(1, merge(2, 3, y > 0), x > 1 .or. z < 1)^2", 18},
        {"x.lt.1.and.1.LE.z.and..not.y.eq.2.", 1},
        {"(y ~= -2) + 2*(z /= 1) + 4*(x <> x)", 2},
        {"2.*z.^2./y", -25},
        {"not x > 1 and not not z", 1},
        {"not z - 5", 1},
        {"not (x < 1) or y > 0", 0},
        {"!x + 2*!(y > 0) + 4*~sin(0) - !!z", 5},
        {"np.logical_and(0.5, np.logical_not(y > 0)) + or(0, x)", 2},
        {"math.e * numpy.pi / M_PI", M_E},
        {"scipy.special.j1(z) + besselj(2, z) + bessel_y0(z)", j1(z) + jn(2, z) + y0(z)},
    };
    for (int i = 0; i < HMG_LENGTH(cases); i++) {
        const double value = value_of(cases[i].text);
        if (!(fabs(value - cases[i].value) <= 1e-15 * fabs(cases[i].value)))
            fail_msg("%s is %.17g, not %.17g", cases[i].text, value, cases[i].value);
    }
    assert_true(value_of("pi") == M_PI && value_of("_pi") == M_PI);
    assert_true(isnan(value_of("max(1, sqrt(y))")) && isnan(value_of("min(sqrt(y), 1)")));
}

static void every_function_is_the_one_it_names(void **state)
{
    (void)state;
    for (int f = 0; f < HMG_NUM_FUNCTIONS; f++) {
        const hmg_function *function = &hmg_functions[f];
        const bool is_whole = strcmp(function->name, "acosh") == 0 || hmg_takes_order(function);
        const double argument = is_whole ? z : x, pair[2] = {x, z};
        char text[40];
        snprintf(text, sizeof text, function->unary ? "%s(%g)" : "%s(%g, z)", function->name, argument);
        if (function->unary)
            assert_true(value_of(text) == function->unary(argument));
        else
            assert_true(value_of(text) ==
                        (function->binary ? function->binary(argument, z) : function->variadic(pair, 2)));
    }
}

static void mistakes_are_named_and_shown(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"1,5", "decimals with a point"},
        {"2*(1,5)", "decimals with a point"},
        {"sin(1,5)", "1 argument, not 2"},
        {"pow(2)", "2 arguments, not 1"},
        {"x=3", "=="},
        {"0 < x < 1", "chained"},
        {"2x", "* is missing"},
        {"x y", "* is missing"},
        {"1 2", "* is missing"},
        {"sin x", "in brackets"},
        {"x +", "value is missing"},
        {"(x", "never closed"},
        {"x)", "closes no"},
        {"x ? 1", "':'"},
        {"(x ? 1) : 2", "':'"},
        {"x : 1", "no '?'"},
        {"1 if x", "c ? a : b"},
        {"1 else 2", "c ? a : b"},
        {"if x < 1 then 1 else 2", "c ? a : b"},
        {"if (x < 1) 1 else 2", "c ? a : b"},
        {"where(x, 1, 2, 3, 4)", "3 arguments, not 5"},
        {"1 + not x", "brackets"},
        {"not (x) * 2", "how far"},
        {"x % 2", "mod(a, b)"},
        {"besselk(0.5, x)", "whole number"},
        {"besselj(x, 1)", "order first"},
        {"k0(1, x)", "1 argument, not 2"},
        {"1e999", "too large"},
        {"nan", "finite"},
        {"sqr(x)", "did you mean sqrt"},
        {"hmin", "x, y, z and pi"},
        {"\"a\"", "found '\"'"},
        {"max()", "found ')'"},
        {" ", "empty"},
        {"1 + * 2", "position 5 of the formula\n    1 + * 2\n        ^"},
    };
    for (int i = 0; i < HMG_LENGTH(cases); i++) {
        const hmg_error error = refusal_of(cases[i][0]);
        if (!strstr(error.message, cases[i][1]))
            fail_msg("%s: %s", cases[i][0], error.message);
    }
}

static void limits_are_as_stated(void **state)
{
    (void)state;
    static char text[HMG_MAX_FORMULA_LENGTH + 2];
    for (int i = 0; i < HMG_MAX_FORMULA_LENGTH - 1; i++)
        text[i] = i % 2 ? '+' : 'z';
    assert_true(value_of(text) == z * HMG_MAX_FORMULA_LENGTH / 2);
    memcpy(text + HMG_MAX_FORMULA_LENGTH - 1, "+z", 3);
    hmg_error error = refusal_of(text);
    assert_non_null(strstr(error.message, "limit is 16000"));

    for (int i = 0; i < HMG_MAX_FORMULA_LENGTH; i++) /* the formula that grows most in translation */
        text[i] = i % 3 ? '&' : 'z';
    text[HMG_MAX_FORMULA_LENGTH] = '\0';
    error = refusal_of(text);
    assert_non_null(strstr(error.message, "too long"));

    const int depth = HMG_MAX_FORMULA_NESTING + 1;
    memset(text, '(', depth);
    text[depth] = 'z';
    memset(text + depth + 1, ')', depth);
    text[2 * depth + 1] = '\0';
    error = refusal_of(text);
    assert_non_null(strstr(error.message, "limit of 200"));
    text[2 * depth] = '\0';
    assert_true(value_of(text + 1) == z);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(operators_follow_the_usual_rules),
        cmocka_unit_test(every_function_is_the_one_it_names),
        cmocka_unit_test(mistakes_are_named_and_shown),
        cmocka_unit_test(limits_are_as_stated),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
