/* One formula: the names that it may use, and its values through muparser. */
#ifndef HMG_PROBLEM_FORMULA_FORMULA_H
#define HMG_PROBLEM_FORMULA_FORMULA_H

#include "hmg/problem.h"

/* The last four are for tau alone. */
typedef enum {
    HMG_VARIABLE_X,
    HMG_VARIABLE_Y,
    HMG_VARIABLE_Z,
    HMG_VARIABLE_P,
    HMG_VARIABLE_KAPPA,
    HMG_VARIABLE_H,
    HMG_VARIABLE_HMIN,
    HMG_NUM_VARIABLES
} hmg_variable;

/* Fields are the variables after those. */
enum { HMG_MAX_VARIABLES = HMG_NUM_VARIABLES + HMG_MAX_FIELDS };

typedef uint64_t hmg_variable_set; /* bit v stands for variable v */

enum { HMG_POSITION_VARIABLES = 7 /* the bits of x, y and z */ };

static inline hmg_variable_set hmg_only_variable(int variable)
{
    return (hmg_variable_set)1 << variable;
}

/* A variable's name in a translated formula, where the fields are f0, f1, ... */
typedef struct {
    char text[16];
} hmg_symbol;

hmg_symbol hmg_variable_symbol(int variable);

/* What a function's graph is like, for its bounds. */
typedef enum {
    HMG_FORM_SINE,
    HMG_FORM_COSINE,
    HMG_FORM_TANGENT,
    HMG_FORM_MONOTONE,   /* and changing on a scale of 1 */
    HMG_FORM_EVEN,       /* the same, in |x| */
    HMG_FORM_FLATTENING, /* monotone, and changing on a scale of |x| far from zero */
    HMG_FORM_ODD_ROOT,
    HMG_FORM_FROM_ZERO, /* these three are monotone, and singular where their domains end */
    HMG_FORM_FROM_ONE,
    HMG_FORM_WITHIN_ONE,
    HMG_FORM_DECAYING, /* from a pole at zero, and exponentially far from it */
    HMG_FORM_EI,
    HMG_FORM_ABSOLUTE,
    HMG_FORM_STEPS,
    HMG_FORM_ANGLE,
    HMG_FORM_POWER,
    HMG_FORM_LENGTH,
    HMG_FORM_MODULO,
    HMG_FORM_REMAINDER,
    HMG_FORM_LEAST,
    HMG_FORM_GREATEST,
    HMG_FORM_BESSEL_J, /* from here on, the first argument is a constant order */
    HMG_FORM_BESSEL_Y,
    HMG_FORM_BESSEL_I,
    HMG_FORM_BESSEL_K
} hmg_function_form;

typedef struct {
    const char *name;
    hmg_function_form form;
    double (*unary)(double); /* exactly one of these three is set */
    double (*binary)(double, double);
    double (*variadic)(const double *, int);
} hmg_function;

static inline bool hmg_takes_order(const hmg_function *function)
{
    return function->form >= HMG_FORM_BESSEL_J;
}

enum { HMG_NUM_FUNCTIONS = 41 };
extern const hmg_function hmg_functions[HMG_NUM_FUNCTIONS];
extern const char *const hmg_variable_names[HMG_NUM_VARIABLES];

typedef struct {
    const char *text;           /* in the form that muparser reads as the user meant it */
    hmg_variable_set variables; /* those that occur */
    double value;               /* if none does */
    int num_steps;
    const struct hmg_step *steps; /* [num_steps] if any does */
} hmg_formula;

/* A muparser handle for one thread, which reads variables [HMG_MAX_VARIABLES] whenever mupEval is called.
 * mupRelease frees it. It is NULL on failure. */
hmg_status hmg_formula_compile(const hmg_formula *formula, double *variables, void **parser,
                               hmg_error *error);

/* Sets `value`, for a formula without variables. */
hmg_status hmg_formula_evaluate_constant(hmg_formula *formula, hmg_error *error);

#endif
