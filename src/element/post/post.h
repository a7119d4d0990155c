/* What is computed from q, u and the face fluxes once they are recovered. */
#ifndef HMG_ELEMENT_POST_H
#define HMG_ELEMENT_POST_H

#include "element/state/discretisation.h"

/* Also settles the flux of each Neumann and Robin face. cell_source: [num_cells]. */
hmg_status hmg_measure_balance(const hmg_discretisation *d, hmg_traces traces,
                               const hmg_cell_source *cell_source, hmg_solution *solution, hmg_error *error);

/* Shifts q to mean zero in each floating part. */
hmg_status hmg_remove_means(const hmg_discretisation *d, hmg_solution *solution, hmg_error *error);

/* Also post-processes, if the solution has room for it. */
hmg_status hmg_measure_norms(const hmg_discretisation *d, hmg_solution *solution, hmg_error *error);

/* The degree p + 1 potential of the selected cell, from q [count] and u [count][3] on a rule.
 * `basis` is hierarchical, with gradients. work: [hmg_postprocess_work]. */
hmg_status hmg_postprocess(hmg_cell *cell, const hmg_mapped_rule *mapped, const hmg_table *basis,
                           const double *q, const double *u, double *work, double *post, hmg_error *error);
hmg_offset hmg_postprocess_work(int dim, int count, int size);

#endif
