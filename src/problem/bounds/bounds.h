/* The range of a formula over a box. */
#ifndef HMG_PROBLEM_BOUNDS_BOUNDS_H
#define HMG_PROBLEM_BOUNDS_BOUNDS_H

#include "interval.h"

#include "hmg/problem.h"

/* Sets variables [3] to the user's x, y and z over a box of the mesh's points. Their axes are the mesh's. */
void hmg_bound_position(const hmg_mesh *mesh, const hmg_box *box, hmg_interval *variables);

/* variables: [HMG_MAX_VARIABLES], of which the formula's are set. stack: [num_steps] scratch. */
hmg_bounds hmg_formula_bound(const hmg_formula *formula, const hmg_interval *variables, double reach,
                             hmg_interval *stack);

#endif
