/* Rules that are fitted to data which the load rule does not resolve.
 *
 * The points are fixed: a product of Gauss points in the unit cube, collapsed onto the shape. Each point's
 * weight is the integral of the datum times that point's Lagrange polynomial, found once on small pieces.
 * Every basis function has degree p in each coordinate of the cube. So with 2p + 1 points each way, a sum of
 * weights times basis functions, or times products of two, is their integral against the datum. */
#ifndef HMG_ELEMENT_FIT_H
#define HMG_ELEMENT_FIT_H

#include "element/reference/basis.h"

#include <math.h>

/* A cell or a face whose data are rough. */
typedef struct {
    const hmg_table *basis; /* at the points; NULL if the load rule serves, and then only `error` is set */
    double *factor;         /* [count] the weights of c if it varies; on a face, of alpha or else of 1 */
    double *value;          /* [count] the weights of f - c level; on a face, of factor * (value - level) */
    double level;           /* a value of f / c, q or Q0, so that a large datum costs the rest no digits */
    double integral, magnitude; /* of the value, and of its absolute value */
    bool has_factor;            /* it is positive somewhere */
    double error;               /* how far the integral of the value may be off */
} hmg_fit;

typedef struct {
    hmg_index *number; /* [num_cells] or [num_faces] into `fits`, or HMG_NONE; NULL if no data are rough */
    hmg_fit *fits;
} hmg_fits;

typedef struct {
    hmg_fits cells, faces;
} hmg_fitted_rules;

/* The Gauss points each way on a piece: at least p + 2, and even, so that none lies where pieces meet. */
static inline int hmg_piece_points(int degree)
{
    return HMG_MAX(4, (degree + 3) / 2 * 2);
}

/* Whether f [count] is mostly c times the level.
 *
 * After a change of data the matrices may hold c on another rule than the loads do. The error of that is the
 * rules' difference times q - level. It is harmless if the level is zero, unless q has a large datum, and if
 * this holds it is no more than the error in f. */
static inline bool hmg_level_explains(int count, const double *f, const double *c, double level)
{
    double whole = 0, rest = 0;
    for (int at = 0; at < count; at++) {
        whole += fabs(f[at]);
        rest += fabs(f[at] - c[at] * level);
    }
    return rest < whole / 2;
}

static inline double hmg_fit_error(const hmg_fits *fits, hmg_index index)
{
    return fits->number && fits->number[index] != HMG_NONE ? fits->fits[fits->number[index]].error : 0;
}

/* NULL where the load rule serves. */
static inline const hmg_fit *hmg_find_fit(const hmg_fits *fits, hmg_index index)
{
    const hmg_fit *fit =
        fits->number && fits->number[index] != HMG_NONE ? &fits->fits[fits->number[index]] : NULL;
    return fit && fit->basis ? fit : NULL;
}

#endif
