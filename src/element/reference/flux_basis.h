/* The reference spaces of u in the mixed methods: RT_p and BDM_p on simplices, RT_[p] on tensor shapes. */
#ifndef HMG_ELEMENT_FLUX_BASIS_H
#define HMG_ELEMENT_FLUX_BASIS_H

#include "basis.h"
#include "family.h"

typedef struct {
    int count, size, ld;
    double *values;     /* [dim][count][ld] */
    double *divergence; /* [count][ld] */
} hmg_flux_table;

/* The number of coefficients of u in a cell, for any method. */
int hmg_flux_basis_size(hmg_method method, hmg_shape shape, int degree);

/* points: [count][3]. */
hmg_status hmg_flux_table_create(hmg_arena *arena, hmg_method method, hmg_shape shape, int degree, int count,
                                 const double *points, hmg_flux_table *table, hmg_error *error);

#endif
