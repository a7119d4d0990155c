/* One coarsening step during set-up, and the layout of its macro-elements' matrices. */
#ifndef HMG_MULTIGRID_MACRO_H
#define HMG_MULTIGRID_MACRO_H

#include "hmg/agglomerate.h"
#include "scaling.h"

typedef struct {
    const scaled_level *fine;
    hmg_agglomeration mesh;
    double guard; /* added to the diagonal of each macro-element's matrix */
    int *offset; /* [fine faces] each one's first row in its macro-face, or in its macro-element's interior */
    int *interior_size; /* [macro-elements] */
    int *full_size;     /* [macro-faces] the fine unknowns on each */
    int (
        *full_rows)[2]; /* [macro-faces] the first of those among all on the boundary of each macro-element */
    int *boundary_size; /* [macro-elements] in fine unknowns */
    int most_rows;      /* of a macro-element's matrix on all its fine unknowns */
    int largest_face;   /* in fine unknowns */

    /* The space J on each macro-face, in the scaled fine basis. */
    int *size;               /* [macro-faces] the number of functions */
    hmg_offset *space_start; /* [macro-faces + 1] into spaces */
    double *spaces;          /* [full_size][size] for each macro-face, perhaps with gaps between */

    /* For the plain cycle alone: each macro-element's [T P] and then its Q, as transfer.h defines them. */
    hmg_offset *operator_start; /* [macro-elements + 1] into the next */
    double *operators;
    hmg_arena arena;
} coarsening;

/* Fills in the sizes, given `fine` and `mesh`. */
hmg_status hmg_measure_macros(coarsening *step, hmg_error *error);

/* The rows of J that belong to one fine face: [its size][step->size of its macro-face]. */
static inline const double *space_on_face(const coarsening *step, hmg_index face)
{
    const hmg_index macro_face = step->mesh.macro_face[face];
    return step->spaces + step->space_start[macro_face] +
           (hmg_offset)step->offset[face] * step->size[macro_face];
}

/* Of the cells listed by macro-element, one that comes soon after the i-th. */
static inline hmg_index upcoming_cell(const coarsening *step, hmg_offset i)
{
    return step->mesh.cells.items[HMG_MIN(i + CELLS_AHEAD, step->fine->dtn->num_cells - 1)];
}

#endif
