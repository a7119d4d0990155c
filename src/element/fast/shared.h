/* Classes of congruent cells with equal, constant coefficients, and the solver that each class shares. */
#ifndef HMG_ELEMENT_SHARED_H
#define HMG_ELEMENT_SHARED_H

#include "element/state/discretisation.h"

typedef struct hmg_shared_solver {
    double measure;
    bool is_unstable;
    hmg_hints hints;
    double *dtn;      /* [trace_size][padded trace_size] S */
    double *load_map; /* as in load_map.h */
    /* [trace_size + 1 + size][response_ld] q, u and each face's flux, side by side. There is a row for each
     * trace, for the source f = 1, and for each entry of F. */
    double *response;
    int response_ld;
} hmg_shared_solver;

/* After hmg_build_shared_solvers. NULL if the cell is in no class. */
static inline const hmg_shared_solver *hmg_shared_solver_of(const hmg_discretisation *d, hmg_index cell)
{
    const hmg_index number = d->coefficients.cell_class[cell];
    return number == HMG_NONE ? NULL : &d->assembly.solvers[number];
}

/* ---- twins.c ---- */

/* Completes d->coefficients, whose parts are known. */
hmg_status hmg_find_twins(hmg_discretisation *d, hmg_error *error);

/* ---- shared.c ---- */

double hmg_shared_solver_bytes(const hmg_reference *reference, hmg_method method);
hmg_status hmg_build_shared_solvers(hmg_discretisation *d, hmg_error *error);

/* Recovers the selected cell, from local->level and, unless f is constant, local->load.
 * inputs: [trace_size + 1 + size] the traces, and room behind them. */
void hmg_shared_recover(const hmg_discretisation *d, hmg_local *local, double *inputs, hmg_cell_results to);

#endif
