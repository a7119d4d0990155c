/* The conditions on a cell's faces, brought into its condensed equations. */
#ifndef HMG_ELEMENT_CONDITIONS_H
#define HMG_ELEMENT_CONDITIONS_H

#include "discretisation.h"

/* A cell's equations over all its faces: the flux is g - S (lambda - hmg_reaction_level). */
typedef struct {
    const double *dtn; /* [trace_size][ld] S */
    int ld;
    double load[HMG_MAX_TRACE_SIZE]; /* g */
    double leak[HMG_MAX_TRACE_SIZE]; /* S 1, if the cell has a reaction */
} hmg_condensed;

/* The q at which the reaction takes up the source, where that is one number; else 0. */
double hmg_reaction_level(const hmg_cell *cell);

/* Writes the selected cell's equations on its faces with unknowns: `matrix` [unknowns][c->ld], unless the
 * cell has an earlier twin, and `leak` as in hmg_leaks, unless that is NULL. c->load keeps the rows of all
 * faces, and becomes the load for the traces less the leak's level. */
hmg_status hmg_impose_conditions(const hmg_discretisation *d, hmg_local *local, hmg_condensed *c,
                                 double *matrix, double *leak, hmg_error *error);

#endif
