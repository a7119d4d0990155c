/* A flag's formulas: one alone, or a vector or a tensor in brackets. */
#ifndef HMG_PROBLEM_LIST_H
#define HMG_PROBLEM_LIST_H

#include "problem/formula/syntax.h"
#include "rule.h"

typedef struct {
    int rows, columns;                     /* both 0 for a formula without brackets */
    hmg_formula entries[HMG_MAX_FORMULAS]; /* [rows][columns] */
} hmg_formula_list;

/* Takes [a, b; c, d], and also [[a, b], [c, d]], either in braces, np.array(...) and diag([a, b]). */
hmg_status hmg_list_parse(hmg_arena *arena, hmg_span text, hmg_scope scope, hmg_formula_list *list,
                          hmg_error *error);

#endif
