/* Whether a condition holds at a point whose coordinates are not exact. */
#ifndef HMG_PROBLEM_SELECT_TOLERANCE_H
#define HMG_PROBLEM_SELECT_TOLERANCE_H

#include "problem/formula/formula.h"

/* A formula is followed at the point, and a little to either side of it along each axis. */
enum { HMG_NUM_SAMPLES = 7 };

typedef struct {
    double at[HMG_NUM_SAMPLES];
} hmg_samples;

typedef struct {
    double loose; /* a point this near to where two sides are equal meets ==, <= and >= */
    double tight; /* one this near fails < and >. It is less, since x < 1e-12 is a way to say x == 0 */
} hmg_tolerance;

/* The formula's value with such comparisons. variables: [HMG_MAX_VARIABLES]; stack: [num_steps] scratch. */
double hmg_formula_value_within(const hmg_formula *formula, const double *variables, hmg_tolerance tolerance,
                                hmg_samples *stack);

#endif
