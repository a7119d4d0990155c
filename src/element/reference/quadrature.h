/* Gauss rules on the reference shapes. */
#ifndef HMG_ELEMENT_QUADRATURE_H
#define HMG_ELEMENT_QUADRATURE_H

#include "hmg/mesh.h"

enum { HMG_MAX_LINE_POINTS = 20 };

typedef struct {
    int count;
    double *points;  /* [count][3] with the first coordinate running fastest */
    double *weights; /* [count] their sum is 1, so that a rule gives a mean */
} hmg_rule;

/* The n points and weights on [0, 1] for the weight function (1 - x)^alpha, scaled to sum 1. */
void hmg_gauss_jacobi(int n, int alpha, double *points, double *weights);

/* The n >= 2 Gauss-Lobatto points on [0, 1]. */
void hmg_lobatto_points(int n, double *points);

/* A product of n points each way, collapsed onto the shape. It is exact to degree 2n - 1. */
hmg_status hmg_rule_create(hmg_arena *arena, hmg_shape shape, int n, hmg_rule *rule, hmg_error *error);

/* The product of a rule with n points on [0, 1], on a box within the unit cube, collapsed onto the shape.
 * Fills a rule that has the room. The weights sum to the box's share of the shape. */
void hmg_rule_on_box(hmg_shape shape, const double corner[3], const double size[3], int n, const double *line,
                     const double *weights, hmg_rule *rule);

#endif
