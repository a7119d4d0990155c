/* Orthonormal bases on the reference shapes, for the measure that gives each shape size 1.
 *
 * The space of degree p is P_p on simplices, Q_p on quadrilaterals and hexahedra, and P_p x P_p on prisms. On
 * pyramids it is the rational space of Bergot, Cohen and Durufle (J. Sci. Comput. 42, 2010), which holds P_p
 * and the pyramid's own map. The traces of each lie in the space of degree p on the face. */
#ifndef HMG_ELEMENT_BASIS_H
#define HMG_ELEMENT_BASIS_H

#include "hmg/mesh.h"

enum {
    HMG_MAX_BASIS_DEGREE = 13, /* one above the highest degree of the traces */
    HMG_MAX_BASIS_SIZE = 1000, /* Q_9 on a hexahedron */
    HMG_MAX_FACE_SIZE = 81     /* Q_8 on a quadrilateral */
};

typedef enum {
    /* Legendre and Dubiner polynomials by rising degree: first the constant 1, then the linear functions. */
    HMG_HIERARCHICAL,
    /* On segments, quadrilaterals and hexahedra: Lagrange polynomials at the points of the Gauss rule, in
     * their order, each divided by the root of its weight. Derivatives and traces then act along lines of
     * points. */
    HMG_COLLOCATED
} hmg_basis_kind;

typedef struct {
    hmg_shape shape;
    int degree;
    hmg_basis_kind kind;
} hmg_basis;

/* A basis at some points. Rows are padded with zeros. */
typedef struct {
    int count, size, ld;
    double *values;    /* [count][ld] */
    double *gradients; /* [dim][count][ld] in reference coordinates; may be NULL */
} hmg_table;

static inline bool hmg_shape_is_tensor(hmg_shape shape)
{
    return shape == HMG_QUADRILATERAL || shape == HMG_HEXAHEDRON;
}

int hmg_basis_size(hmg_shape shape, int degree);

/* The three one-dimensional indices of each function. indices: [size][3]. */
void hmg_basis_indices(hmg_basis basis, int (*indices)[3]);

/* points: [count][3]. */
hmg_status hmg_table_create(hmg_arena *arena, hmg_basis basis, int count, const double *points,
                            bool with_gradients, hmg_table *table, hmg_error *error);

#endif
