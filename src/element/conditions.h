/* The conditions on a cell's faces, brought into its condensed equations. */
#ifndef HMG_ELEMENT_CONDITIONS_H
#define HMG_ELEMENT_CONDITIONS_H

#include "element/state/discretisation.h"

/* A cell's equations over all its faces: the flux is g - S (lambda - level). */
typedef struct {
    const double *dtn; /* [trace_size][ld] S */
    int ld;
    double level;
    double load[HMG_MAX_TRACE_SIZE]; /* g */
    double leak[HMG_MAX_TRACE_SIZE]; /* S 1, if the cell has a reaction */
} hmg_condensed;

/* Writes the selected cell's equations on its faces with unknowns: `matrix` [unknowns][c->ld], unless the
 * cell has an earlier twin, and `leak` as in hmg_leaks, unless that is NULL. c->load keeps the rows of all
 * faces, and becomes the load for the traces less the new c->level. */
hmg_status hmg_impose_conditions(const hmg_discretisation *d, hmg_local *local, hmg_condensed *c,
                                 double *matrix, double *leak, hmg_error *error);

#endif
