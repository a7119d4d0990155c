/* The functions that formulas may call, and their compilation by muparser. */
#include "formula.h"

#include "special.h"

#include <math.h>
#include <muParserDLL.h>
#include <string.h>

static double sign(double x)
{
    return isnan(x) ? x : (x > 0) - (x < 0);
}

/* With the sign of the divisor, so that a periodic pattern goes on below zero. */
static double modulo(double x, double divisor)
{
    const double remainder = fmod(x, divisor);
    return remainder != 0 && (remainder < 0) != (divisor < 0) ? remainder + divisor : remainder;
}

/* Unlike fmin and fmax, these do not hide a NaN. */
static double least(const double *values, int count)
{
    double result = values[0];
    for (int i = 1; i < count; i++)
        if (values[i] < result || isnan(values[i]))
            result = values[i];
    return result;
}

static double greatest(const double *values, int count)
{
    double result = values[0];
    for (int i = 1; i < count; i++)
        if (values[i] > result || isnan(values[i]))
            result = values[i];
    return result;
}

const hmg_function hmg_functions[HMG_NUM_FUNCTIONS] = {
    {"sin", HMG_FORM_SINE, .unary = sin},
    {"cos", HMG_FORM_COSINE, .unary = cos},
    {"tan", HMG_FORM_TANGENT, .unary = tan},
    {"asin", HMG_FORM_WITHIN_ONE, .unary = asin},
    {"acos", HMG_FORM_WITHIN_ONE, .unary = acos},
    {"atan", HMG_FORM_FLATTENING, .unary = atan},
    {"atan2", HMG_FORM_ANGLE, .binary = atan2},
    {"sinh", HMG_FORM_MONOTONE, .unary = sinh},
    {"cosh", HMG_FORM_EVEN, .unary = cosh},
    {"tanh", HMG_FORM_MONOTONE, .unary = tanh},
    {"asinh", HMG_FORM_FLATTENING, .unary = asinh},
    {"acosh", HMG_FORM_FROM_ONE, .unary = acosh},
    {"atanh", HMG_FORM_WITHIN_ONE, .unary = atanh},
    {"exp", HMG_FORM_MONOTONE, .unary = exp},
    {"log", HMG_FORM_FROM_ZERO, .unary = log},
    {"ln", HMG_FORM_FROM_ZERO, .unary = log},
    {"log2", HMG_FORM_FROM_ZERO, .unary = log2},
    {"log10", HMG_FORM_FROM_ZERO, .unary = log10},
    {"sqrt", HMG_FORM_FROM_ZERO, .unary = sqrt},
    {"cbrt", HMG_FORM_ODD_ROOT, .unary = cbrt},
    {"pow", HMG_FORM_POWER, .binary = pow},
    {"hypot", HMG_FORM_LENGTH, .binary = hypot},
    {"erf", HMG_FORM_MONOTONE, .unary = erf},
    {"erfc", HMG_FORM_MONOTONE, .unary = erfc},
    {"exp1", HMG_FORM_DECAYING, .unary = hmg_e1},
    {"expi", HMG_FORM_EI, .unary = hmg_ei},
    {"besselj", HMG_FORM_BESSEL_J, .binary = hmg_bessel_j},
    {"bessely", HMG_FORM_BESSEL_Y, .binary = hmg_bessel_y},
    {"besseli", HMG_FORM_BESSEL_I, .binary = hmg_bessel_i},
    {"besselk", HMG_FORM_BESSEL_K, .binary = hmg_bessel_k},
    {"abs", HMG_FORM_ABSOLUTE, .unary = fabs},
    {"fabs", HMG_FORM_ABSOLUTE, .unary = fabs},
    {"sign", HMG_FORM_STEPS, .unary = sign},
    {"floor", HMG_FORM_STEPS, .unary = floor},
    {"ceil", HMG_FORM_STEPS, .unary = ceil},
    {"round", HMG_FORM_STEPS, .unary = round},
    {"rint", HMG_FORM_STEPS, .unary = rint},
    {"mod", HMG_FORM_MODULO, .binary = modulo},
    {"fmod", HMG_FORM_REMAINDER, .binary = fmod},
    {"min", HMG_FORM_LEAST, .variadic = least},
    {"max", HMG_FORM_GREATEST, .variadic = greatest},
};

const char *const hmg_variable_names[HMG_NUM_VARIABLES] = {"x", "y", "z", "p", "kappa", "h", "hmin"};

hmg_symbol hmg_variable_symbol(int variable)
{
    hmg_symbol symbol;
    if (variable < HMG_NUM_VARIABLES)
        snprintf(symbol.text, sizeof symbol.text, "%s", hmg_variable_names[variable]);
    else
        snprintf(symbol.text, sizeof symbol.text, "f%d", variable - HMG_NUM_VARIABLES);
    return symbol;
}

static void define_names(muParserHandle_t parser, const hmg_formula *formula, double *variables)
{
    mupClearFun(parser);
    mupClearConst(parser);
    mupDefineConst(parser, "pi", M_PI);
    for (int v = 0; v < HMG_MAX_VARIABLES; v++)
        if (formula->variables >> v & 1)
            mupDefineVar(parser, hmg_variable_symbol(v).text, &variables[v]);
    for (int f = 0; f < HMG_NUM_FUNCTIONS; f++) {
        const hmg_function *function = &hmg_functions[f];
        if (!strstr(formula->text, function->name))
            continue;
        if (function->unary)
            mupDefineFun1(parser, function->name, function->unary, true);
        else if (function->binary)
            mupDefineFun2(parser, function->name, function->binary, true);
        else
            mupDefineMultFun(parser, function->name, function->variadic, true);
    }
}

hmg_status hmg_formula_compile(const hmg_formula *formula, double *variables, void **parser, hmg_error *error)
{
    *parser = NULL;
    muParserHandle_t handle = mupCreate(muBASETYPE_FLOAT);
    define_names(handle, formula, variables);
    mupSetExpr(handle, formula->text);
    mupEval(handle); /* the first evaluation compiles */
    if (mupError(handle)) {
        hmg_error_set(error, HMG_BAD_INPUT, "muparser cannot compile the formula: %.200s",
                      mupGetErrorMsg(handle));
        mupRelease(handle);
        return HMG_BAD_INPUT;
    }
    *parser = handle;
    return HMG_OK;
}

hmg_status hmg_formula_evaluate_constant(hmg_formula *formula, hmg_error *error)
{
    if (hmg_parse_real(hmg_span_of(formula->text), &formula->value))
        return HMG_OK;
    double unused[HMG_MAX_VARIABLES] = {0};
    void *parser = NULL;
    HMG_TRY(hmg_formula_compile(formula, unused, &parser, error));
    formula->value = mupEval(parser);
    mupRelease(parser);
    return HMG_OK;
}
