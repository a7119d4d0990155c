/* Runs a formula's steps on intervals. */
#include "bounds.h"

#include "problem/formula/program.h"

#include <math.h>

/* Stands for a range that has overflowed, and leaves room for sums. */
static const double largest_roughness = 1e200;

static hmg_interval compare(hmg_operation operation, hmg_interval a, hmg_interval b)
{
    const unsigned axes = a.axes | b.axes;
    const bool are_apart = a.high < b.low || b.high < a.low;
    const bool are_same = a.low == b.high && a.high == b.low;
    switch (operation) {
    case HMG_LESS:
        return hmg_interval_truth(a.high < b.low, a.low >= b.high, axes);
    case HMG_LESS_OR_EQUAL:
        return hmg_interval_truth(a.high <= b.low, a.low > b.high, axes);
    case HMG_GREATER:
        return compare(HMG_LESS, b, a);
    case HMG_GREATER_OR_EQUAL:
        return compare(HMG_LESS_OR_EQUAL, b, a);
    case HMG_EQUAL:
        return hmg_interval_truth(are_same, are_apart, axes);
    case HMG_UNEQUAL:
        return hmg_interval_truth(are_apart, are_same, axes);
    case HMG_AND: /* its operands are comparisons */
        return hmg_interval_truth(a.low > 0 && b.low > 0, a.high == 0 || b.high == 0, axes);
    default:
        return hmg_interval_truth(a.low > 0 || b.low > 0, a.high == 0 && b.high == 0, axes);
    }
}

static hmg_interval combine(const hmg_step *step, hmg_interval a, hmg_interval b, double reach)
{
    switch (step->operation) {
    case HMG_CALL:
        return hmg_interval_binary(&hmg_functions[step->which], a, b, reach);
    case HMG_ADD:
        return hmg_interval_add(a, b);
    case HMG_SUBTRACT:
        return hmg_interval_add(a, hmg_interval_negate(b));
    case HMG_MULTIPLY:
        return hmg_interval_multiply(a, b);
    case HMG_DIVIDE:
        return hmg_interval_divide(a, b, reach);
    case HMG_RAISE:
        return hmg_interval_raise(a, b, reach);
    default:
        return compare(step->operation, a, b);
    }
}

void hmg_bound_position(const hmg_mesh *mesh, const hmg_box *box, hmg_interval *variables)
{
    for (int d = 0; d < 3; d++) {
        const double low = mesh->origin[d] + box->lower[d], high = mesh->origin[d] + box->upper[d];
        variables[mesh->axes[d]] =
            (hmg_interval){.low = low, .high = high, .travel = high - low, .axes = high > low ? 1U << d : 0};
    }
}

hmg_bounds hmg_formula_bound(const hmg_formula *formula, const hmg_interval *variables, double reach,
                             hmg_interval *stack)
{
    int top = -1;
    for (const hmg_step *step = formula->steps; step < formula->steps + formula->num_steps; step++) {
        if (step->operation == HMG_PUSH_NUMBER) {
            stack[++top] = hmg_interval_point(step->number);
        } else if (step->operation == HMG_PUSH_VARIABLE) {
            stack[++top] = variables[step->which];
        } else if (step->operation == HMG_NEGATE) {
            stack[top] = hmg_interval_negate(stack[top]);
        } else if (step->operation == HMG_CALL && hmg_functions[step->which].unary) {
            stack[top] = hmg_interval_unary(&hmg_functions[step->which], stack[top], reach);
        } else if (step->operation == HMG_CHOOSE) {
            top -= 2;
            stack[top] = hmg_interval_choose(stack[top], stack[top + 1], stack[top + 2]);
        } else {
            top--;
            stack[top] = combine(step, stack[top], stack[top + 1], reach);
        }
    }
    const hmg_interval *all = stack;
    const bool is_singular = all->has_pole && isinf(all->high - all->low);
    return (hmg_bounds){.low = all->low,
                        .high = all->high,
                        .roughness = is_singular ? INFINITY : HMG_MIN(all->roughness, largest_roughness),
                        .axes = all->rough_axes ? all->rough_axes : all->axes};
}
