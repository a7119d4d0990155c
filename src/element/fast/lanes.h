/* Dense kernels on several matrices at once: each entry is a vector, with one matrix in each lane. No lane is
 * lost to a short row or a triangle, and a pivot's division serves them all. */
#ifndef HMG_ELEMENT_LANES_H
#define HMG_ELEMENT_LANES_H

#include "hmg/simd.h"

#include <stdbool.h>
#include <stddef.h>

/* Entry (i, j) is at[i * ld + j]. */
typedef struct {
    hmg_vector *at;
    ptrdiff_t ld;
} hmg_lanes;

static inline hmg_lanes hmg_lanes_from(hmg_lanes a, int row, int column)
{
    return (hmg_lanes){a.at + row * a.ld + column, a.ld};
}

static inline hmg_vector *hmg_lanes_row(hmg_lanes a, int row)
{
    return a.at + row * a.ld;
}

/* C += scale A^T B, with C m x n and A k x m. If `upper`, only the upper triangle is to be relied on. */
void hmg_lanes_add_product(int m, int n, int k, hmg_vector scale, hmg_lanes a, hmg_lanes b, hmg_lanes c,
                           bool upper);

/* Gaussian elimination of the first k unknowns of an m x n matrix. It leaves U and L^-1 A12 in the first k
 * rows, and the Schur complement below. Of a symmetric matrix only the upper triangle counts. Returns whether
 * the first `count` lanes had positive pivots. */
bool hmg_lanes_eliminate(int m, int n, int k, hmg_lanes a, bool symmetric, int count);

/* x = U^-1 x */
void hmg_lanes_back_substitute(int n, hmg_lanes u, hmg_vector *x);

#endif
