/* Gauss-Jacobi rules, and their products on each shape. */
#include "quadrature.h"

#include <float.h>
#include <math.h>

/* The Jacobi polynomial P_n^(a, b) on [-1, 1]. */
static double jacobi(int n, double a, double b, double t)
{
    double previous = 1;
    double value = (a - b + (a + b + 2) * t) / 2;
    for (int k = 2; k <= n; k++) {
        const double c = 2 * k + a + b;
        const double next = ((c - 1) * (c * (c - 2) * t + a * a - b * b) * value -
                             2 * (k + a - 1) * (k + b - 1) * c * previous) /
                            (2 * k * (k + a + b) * (c - 2));
        previous = value;
        value = next;
    }
    return n == 0 ? 1 : value;
}

static double jacobi_slope(int n, double a, double b, double t)
{
    return (n + a + b + 1) / 2 * jacobi(n - 1, a + 1, b + 1, t);
}

/* Newton's method from the Chebyshev points, with the roots found so far divided out. */
static void jacobi_roots(int n, double a, double b, double *roots)
{
    for (int i = 0; i < n; i++) {
        double t = -cos(M_PI * (i + 0.5) / n);
        if (i > 0)
            t = (t + roots[i - 1]) / 2;
        double step = 1;
        for (int iteration = 0; iteration < 100 && fabs(step) > 4 * DBL_EPSILON; iteration++) {
            double poles = 0;
            for (int j = 0; j < i; j++)
                poles += 1 / (t - roots[j]);
            const double value = jacobi(n, a, b, t);
            step = value / (jacobi_slope(n, a, b, t) - poles * value);
            t -= step;
        }
        roots[i] = t;
    }
}

void hmg_gauss_jacobi(int n, int alpha, double *points, double *weights)
{
    jacobi_roots(n, alpha, 0, points);
    double sum = 0;
    for (int i = 0; i < n; i++) {
        const double t = points[i];
        const double slope = jacobi_slope(n, alpha, 0, t);
        weights[i] = 1 / ((1 - t * t) * slope * slope);
        sum += weights[i];
        points[i] = (1 + t) / 2;
    }
    for (int i = 0; i < n; i++)
        weights[i] /= sum;
}

void hmg_lobatto_points(int n, double *points)
{
    jacobi_roots(n - 2, 1, 1, points + 1);
    for (int i = 1; i < n - 1; i++)
        points[i] = (1 + points[i]) / 2;
    points[0] = 0;
    points[n - 1] = 1;
}

/* How each shape comes from the unit cube: y may shrink x, and z may shrink both. */
static const struct {
    bool by_y, by_z;
} collapses[HMG_NUM_SHAPES] = {
    [HMG_TRIANGLE] = {true, false},
    [HMG_TETRAHEDRON] = {true, true},
    [HMG_PRISM] = {true, false},
    [HMG_PYRAMID] = {false, true},
};

hmg_status hmg_rule_create(hmg_arena *arena, hmg_shape shape, int n, hmg_rule *rule, hmg_error *error)
{
    const int dim = hmg_shapes[shape].dim;
    const bool by_y = collapses[shape].by_y;
    const bool by_z = collapses[shape].by_z;
    const int alpha[3] = {0, by_y ? 1 : 0, by_z ? 2 : 0};
    double line[3][HMG_MAX_LINE_POINTS] = {{0}};
    double weight[3][HMG_MAX_LINE_POINTS] = {{1}, {1}, {1}};
    rule->count = 1;
    for (int a = 0; a < 3 && a < dim; a++) {
        hmg_gauss_jacobi(n, alpha[a], line[a], weight[a]);
        rule->count *= n;
    }
    HMG_NEW(arena, rule->points, 3 * rule->count, error);
    HMG_NEW(arena, rule->weights, rule->count, error);
    for (int at = 0; at < rule->count; at++) {
        const int i = at % n;
        const int j = at / n % n;
        const int k = at / n / n;
        const double width = by_z ? 1 - line[2][k] : 1;
        rule->points[3 * at] = line[0][i] * (by_y ? 1 - line[1][j] : 1) * width;
        rule->points[3 * at + 1] = line[1][j] * width;
        rule->points[3 * at + 2] = line[2][k];
        rule->weights[at] = weight[0][i] * weight[1][j] * weight[2][k];
    }
    return HMG_OK;
}

void hmg_rule_on_box(hmg_shape shape, const double corner[3], const double size[3], int n, const double *line,
                     const double *weights, hmg_rule *rule)
{
    const int dim = hmg_shapes[shape].dim;
    rule->count = 0;
    for (int k = 0; k < (dim > 2 ? n : 1); k++) {
        const double z = dim > 2 ? corner[2] + size[2] * line[k] : 0;
        const double width = collapses[shape].by_z ? 1 - z : 1;
        const double layer = (dim > 2 ? size[2] * weights[k] : 1) * width / hmg_shapes[shape].measure;
        for (int j = 0; j < (dim > 1 ? n : 1); j++) {
            const double y = dim > 1 ? corner[1] + size[1] * line[j] : 0;
            const double length = (collapses[shape].by_y ? 1 - y : 1) * width;
            const double row = (dim > 1 ? size[1] * weights[j] : 1) * length * layer;
            for (int i = 0; i < n; i++) {
                double *point = rule->points + 3 * rule->count;
                point[0] = (corner[0] + size[0] * line[i]) * length;
                point[1] = y * width;
                point[2] = z;
                rule->weights[rule->count++] = size[0] * weights[i] * row;
            }
        }
    }
}
