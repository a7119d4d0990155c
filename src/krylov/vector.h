/* Operations on long vectors, on all threads and ranks. Sums are taken over fixed chunks, in a fixed order.
 */
#ifndef HMG_KRYLOV_VECTOR_H
#define HMG_KRYLOV_VECTOR_H

#include "hmg/parallel.h"

typedef struct {
    hmg_offset size, num_chunks;
    const hmg_exchange *shared;
    /* [num_chunks + 1][2 * most vectors in a projection] The last row takes out the terms of the copies. */
    double *partial;
} vector_space;

hmg_status hmg_vector_space_create(hmg_arena *arena, hmg_offset size, const hmg_exchange *shared,
                                   int most_vectors, vector_space *space, hmg_error *error);

double hmg_vector_dot(const vector_space *space, const double *x, const double *y);

/* z = alpha x + beta y, where z may be x or y. Returns the norm of z. */
double hmg_vector_combine(const vector_space *space, double alpha, const double *x, double beta,
                          const double *y, double *z);

/* dots[2 i] = V[i] . x and dots[2 i + 1] = V[i] . y, in one pass over V. */
void hmg_vector_project(const vector_space *space, int count, const double *const *v, const double *x,
                        const double *y, double *dots);

/* z = beta z + sum_i weights[i] V[i], where z is not read if beta is 0, and may then be V[1]. Returns the
 * norm of z. */
double hmg_vector_accumulate(const vector_space *space, int count, const double *const *v,
                             const double *weights, double beta, double *z);

#endif
