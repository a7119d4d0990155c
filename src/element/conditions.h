/* The conditions on a cell's faces, brought into its condensed equations. */
#ifndef HMG_ELEMENT_CONDITIONS_H
#define HMG_ELEMENT_CONDITIONS_H

#include "element/state/discretisation.h"

/* A cell's equations over all its faces: the flux is g - S (lambda - level). */
typedef struct {
    const double *dtn; /* [trace_size][ld] S */
    int ld;
    bool has_all_columns; /* else only those of the Dirichlet faces, which are all that the load needs */
    double level;
    double load[HMG_MAX_TRACE_SIZE]; /* g */
    double leak[HMG_MAX_TRACE_SIZE]; /* S 1, if the cell has a reaction */
} hmg_condensed;

static inline void hmg_set_dtn(hmg_condensed *c, const double *dtn, int ld)
{
    c->dtn = dtn;
    c->ld = ld;
    c->has_all_columns = true;
}

/* Brings the selected cell's conditions into c->load and c->leak, which keep the rows of all faces, and
 * chooses c->level anew. */
hmg_status hmg_constrain_load(const hmg_discretisation *d, hmg_local *local, hmg_condensed *c,
                              hmg_error *error);

/* matrix [unknowns][ld] = S on the faces with unknowns, plus the terms in alpha. */
hmg_status hmg_constrain_matrix(const hmg_discretisation *d, hmg_local *local, const hmg_condensed *c,
                                double *matrix, int ld, hmg_error *error);

/* kept [unknowns] = the entries of all [trace_size] on the faces with unknowns. */
void hmg_drop_dirichlet_rows(const hmg_cell *cell, const double *all, double *kept);

/* ---- The columns of S for the Dirichlet faces: [trace_size][their count] ---- */

int hmg_count_dirichlet_columns(const hmg_problem *problem, const hmg_reference *reference, hmg_index cell);
void hmg_keep_dirichlet_columns(const hmg_cell *cell, const hmg_condensed *c, double *columns);
void hmg_set_dirichlet_columns(hmg_condensed *c, const hmg_cell *cell, const double *columns);

#endif
