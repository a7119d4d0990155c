/* The steps that creation, assembly and recovery are made of. */
#ifndef HMG_ELEMENT_STAGES_H
#define HMG_ELEMENT_STAGES_H

#include "element/state/discretisation.h"

/* ---- workers.c ---- */

/* Gives each thread a worker that sees the present problem, fitted rules and kept K. Every stage starts with
 * it, since any of those may have changed, and so may the number of threads. */
hmg_status hmg_prepare_workers(hmg_discretisation *d, hmg_error *error);

/* Frees the workers' evaluators, which belong to one problem. */
void hmg_unbind_workers(hmg_discretisation *d);

/* What a stage does with cells. A batch that leaves `is_done` false has its cells visited singly. */
typedef struct {
    hmg_status (*single)(void *context, hmg_index cell, hmg_error *error);
    hmg_status (*batch)(void *context, int count, const hmg_index *cells, bool *is_done, hmg_error *error);
    bool (*must_go_singly)(void *context, hmg_index cell); /* may be NULL */
    void *context;
} hmg_visitor;

hmg_status hmg_visit_cells(const hmg_discretisation *d, hmg_offset begin, hmg_offset end,
                           const hmg_visitor *visitor, hmg_error *error);

/* ---- source.c ---- */

/* Makes room to keep the moments, if f or c varies. */
hmg_status hmg_keep_moments(hmg_discretisation *d, hmg_error *error);

/* Sets local->load and local->load_level for the selected cell. */
hmg_status hmg_find_moments(const hmg_discretisation *d, hmg_local *local, hmg_error *error);

/* ---- boundary.c ---- */

/* Sets face_start, and counts the unknowns and the Dirichlet values. */
hmg_status hmg_number_faces(hmg_discretisation *d, hmg_error *error);

/* Sets data.dirichlet. */
hmg_status hmg_project_dirichlet_values(hmg_discretisation *d, hmg_error *error);

/* ---- faint.c ---- */

/* For a system that is not symmetric, once it has its matrices and pins. */
hmg_status hmg_sum_faint_columns(const hmg_discretisation *d, hmg_trace_system *system, hmg_error *error);

/* ---- floating.c; both set data.source_offset, and refuse data that do not balance ---- */

/* Sets coefficients.parts. */
hmg_status hmg_find_floating_parts(hmg_discretisation *d, hmg_error *error);

/* For new data on the same parts. */
hmg_status hmg_balance_floating_parts(hmg_discretisation *d, hmg_error *error);

#endif
