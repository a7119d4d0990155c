/* A formula as a list of steps in postfix order, which can be run on intervals or on samples. */
#ifndef HMG_PROBLEM_FORMULA_PROGRAM_H
#define HMG_PROBLEM_FORMULA_PROGRAM_H

#include "formula.h"

typedef enum {
    HMG_PUSH_NUMBER,
    HMG_PUSH_VARIABLE,
    HMG_NEGATE,
    HMG_CALL,   /* min and max take two arguments at a time */
    HMG_CHOOSE, /* a ? b : c */
    HMG_ADD,
    HMG_SUBTRACT,
    HMG_MULTIPLY,
    HMG_DIVIDE,
    HMG_RAISE,
    HMG_LESS, /* from here on, the result is 0 or 1 */
    HMG_LESS_OR_EQUAL,
    HMG_GREATER,
    HMG_GREATER_OR_EQUAL,
    HMG_EQUAL,
    HMG_UNEQUAL,
    HMG_AND,
    HMG_OR
} hmg_operation;

typedef struct hmg_step {
    hmg_operation operation;
    int which; /* the variable, or the place in hmg_functions */
    double number;
} hmg_step;

/* Sets the steps of a formula whose text has passed the check of its syntax. */
hmg_status hmg_formula_list_steps(hmg_arena *arena, hmg_formula *formula, hmg_error *error);

#endif
