/* The range of a formula over a box. */
#ifndef HMG_PROBLEM_BOUNDS_H
#define HMG_PROBLEM_BOUNDS_H

#include "interval.h"

#include "hmg/problem.h"

/* For a formula in x, y and z, over a box in true coordinates. stack: [num_steps] scratch. */
hmg_bounds hmg_formula_bound(const hmg_formula *formula, const hmg_box *box, double reach,
                             hmg_interval *stack);

#endif
