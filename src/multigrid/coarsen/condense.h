/* The fast cycle's condensation of the macro-elements. plain.c defines T, P and Q. */
#ifndef HMG_MULTIGRID_CONDENSE_H
#define HMG_MULTIGRID_CONDENSE_H

#include "macro.h"

/* Where a macro-element's part of each array starts. */
typedef struct {
    int interior, coarse; /* its unknowns of each kind */
    hmg_offset first_slot, first_extension, first_inverse;
} macro_place;

/* The operators on the interiors, in the scaled fine basis. A row may be read a vector past its end. */
typedef struct {
    float *up;      /* each macro-element's P, transposed: [coarse][interior] */
    float *down;    /* its Q, likewise; the same array if the level is symmetric */
    float *inverse; /* its T, transposed; NULL without the local correction */
} interior_operators;

/* Creates the operators, and fills in the coarse DtN matrices. places: [macro-elements + 1], or NULL for the
 * step in degree. */
hmg_status hmg_condense_level(hmg_arena *arena, const coarsening *step, const macro_place *places,
                              bool local_correction, interior_operators *operators, hmg_dtn *coarse,
                              hmg_error *error);

#endif
