/* From what the user typed to a formula. */
#ifndef HMG_PROBLEM_FORMULA_SYNTAX_H
#define HMG_PROBLEM_FORMULA_SYNTAX_H

#include "formula.h"

#include "hmg/problem.h"

/* What a formula may use. */
typedef struct {
    int num_variables; /* the first so many */
    hmg_names *names;  /* NULL for none */
} hmg_scope;

/* Checks the syntax, writes out the definitions, and finds the value of a constant. */
hmg_status hmg_formula_parse(hmg_arena *arena, hmg_span source, hmg_scope scope, hmg_formula *formula,
                             hmg_error *error);

#endif
