/* Runs a formula's steps on samples around a point. They show how fast the two sides of a comparison part,
 * and so turn a tolerance in length into one for the comparison, whatever its units. */
#include "tolerance.h"

#include "problem/formula/program.h"

#include <float.h>
#include <math.h>

static hmg_samples everywhere(double value)
{
    hmg_samples samples;
    for (int s = 0; s < HMG_NUM_SAMPLES; s++)
        samples.at[s] = value;
    return samples;
}

/* Gmsh puts a node at 0.2999999999992 for 0.3. A round number of the formula's that is so near was meant. */
static double snap(const hmg_formula *formula, double coordinate, double loose)
{
    for (const hmg_step *step = formula->steps; step < formula->steps + formula->num_steps; step++) {
        const double number = copysign(step->number, coordinate);
        if (step->operation != HMG_PUSH_NUMBER || fabs(number - coordinate) > loose)
            continue;
        const double unit = pow(10, ceil(log10(100 * loose)));
        if (fabs(number - rint(number / unit) * unit) <= 4 * DBL_EPSILON * fabs(number))
            return number;
    }
    return fabs(coordinate) <= loose ? 0 : coordinate;
}

static bool compare(hmg_operation operation, const hmg_samples *a, const hmg_samples *b,
                    hmg_tolerance tolerance)
{
    const double gap = a->at[0] - b->at[0];
    double spread = 0, nearest = fabs(gap);
    for (int s = 1; s < HMG_NUM_SAMPLES; s += 2) {
        const double below = a->at[s] - b->at[s], above = a->at[s + 1] - b->at[s + 1];
        const double change = fmin(fabs(below - gap), fabs(above - gap)); /* one side may lie past a jump */
        spread += isfinite(change) ? change : 0;
        nearest = fmin(nearest, fmin(fabs(below), fabs(above)));
    }
    const double noise = isfinite(gap) ? DBL_EPSILON * (fabs(a->at[0]) + fabs(b->at[0])) : 0;
    const double margin = noise + spread * tolerance.tight / tolerance.loose;
    const bool are_equal = nearest <= noise + 1.001 * spread;
    switch (operation) {
    case HMG_LESS:
        return gap < -margin;
    case HMG_GREATER:
        return gap > margin;
    case HMG_LESS_OR_EQUAL:
        return gap < 0 || are_equal;
    case HMG_GREATER_OR_EQUAL:
        return gap > 0 || are_equal;
    default:
        return are_equal == (operation == HMG_EQUAL);
    }
}

static double combine(const hmg_step *step, double a, double b)
{
    const hmg_function *function = &hmg_functions[step->which];
    switch (step->operation) {
    case HMG_CALL:
        return function->binary ? function->binary(a, b) : function->variadic((double[]){a, b}, 2);
    case HMG_ADD:
        return a + b;
    case HMG_SUBTRACT:
        return a - b;
    case HMG_MULTIPLY:
        return a * b;
    case HMG_DIVIDE:
        return a / b;
    case HMG_RAISE:
        return pow(a, b);
    case HMG_AND:
        return a != 0 && b != 0;
    default:
        return a != 0 || b != 0;
    }
}

double hmg_formula_value_within(const hmg_formula *formula, const double *variables, hmg_tolerance tolerance,
                                hmg_samples *stack)
{
    if (formula->variables == 0)
        return formula->value;
    hmg_samples position[3];
    for (int d = 0; d < 3; d++) {
        position[d] =
            everywhere(formula->variables >> d & 1 ? snap(formula, variables[d], tolerance.loose) : 0);
        position[d].at[2 * d + 1] -= tolerance.loose;
        position[d].at[2 * d + 2] += tolerance.loose;
    }
    int top = -1;
    for (const hmg_step *step = formula->steps; step < formula->steps + formula->num_steps; step++) {
        const hmg_operation operation = step->operation;
        if (operation == HMG_PUSH_NUMBER) {
            stack[++top] = everywhere(step->number);
        } else if (operation == HMG_PUSH_VARIABLE) {
            stack[++top] = step->which < 3 ? position[step->which] : everywhere(variables[step->which]);
        } else if (operation == HMG_NEGATE || (operation == HMG_CALL && hmg_functions[step->which].unary)) {
            for (double *value = stack[top].at; value < stack[top].at + HMG_NUM_SAMPLES; value++)
                *value = operation == HMG_NEGATE ? -*value : hmg_functions[step->which].unary(*value);
        } else if (operation == HMG_CHOOSE) {
            top -= 2;
            stack[top] = stack[stack[top].at[0] != 0 ? top + 1 : top + 2];
        } else if (operation >= HMG_LESS && operation <= HMG_UNEQUAL) {
            top--;
            stack[top] = everywhere(compare(operation, &stack[top], &stack[top + 1], tolerance));
        } else {
            top--;
            for (int s = 0; s < HMG_NUM_SAMPLES; s++)
                stack[top].at[s] = combine(step, stack[top].at[s], stack[top + 1].at[s]);
        }
    }
    return stack[0].at[0];
}
