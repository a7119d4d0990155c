/* Interval arithmetic that also tells how much of a range is rough: not smooth on the scale of the box.
 *
 * The ends are not rounded outwards, and hold wherever no operation is undefined. `reach` is the change in
 * the argument of sin or exp that a rule of quadrature can follow. */
#ifndef HMG_PROBLEM_BOUNDS_INTERVAL_H
#define HMG_PROBLEM_BOUNDS_INTERVAL_H

#include "problem/formula/formula.h"

typedef struct {
    double low, high;
    double travel;             /* about the steepest slope times the size of the box */
    double roughness;          /* about the range of the rough part */
    unsigned axes, rough_axes; /* bits of the coordinates on which all of it, and its rough part, depend */
    bool has_pole;             /* so that an infinite end is not just an overflow */
} hmg_interval;

static inline hmg_interval hmg_interval_point(double value)
{
    return (hmg_interval){.low = value, .high = value};
}

hmg_interval hmg_interval_negate(hmg_interval a);
hmg_interval hmg_interval_add(hmg_interval a, hmg_interval b);
hmg_interval hmg_interval_multiply(hmg_interval a, hmg_interval b);
hmg_interval hmg_interval_divide(hmg_interval a, hmg_interval b, double reach);
hmg_interval hmg_interval_raise(hmg_interval a, hmg_interval b, double reach);

/* The truth, 0 or 1, of a statement about coordinates `axes` that holds everywhere, nowhere or neither. */
hmg_interval hmg_interval_truth(bool always, bool never, unsigned axes);
hmg_interval hmg_interval_choose(hmg_interval condition, hmg_interval yes, hmg_interval no);

hmg_interval hmg_interval_unary(const hmg_function *function, hmg_interval a, double reach);
hmg_interval hmg_interval_binary(const hmg_function *function, hmg_interval a, hmg_interval b, double reach);

#endif
