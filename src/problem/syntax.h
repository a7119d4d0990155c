/* From what the user typed to a formula. */
#ifndef HMG_PROBLEM_SYNTAX_H
#define HMG_PROBLEM_SYNTAX_H

#include "formula.h"

/* Checks the syntax, and finds the value of a constant. The formula may use the first `num_variables`. */
hmg_status hmg_formula_parse(hmg_arena *arena, hmg_span source, int num_variables, hmg_formula *formula,
                             hmg_error *error);

#endif
