/* One coarsening step during set-up, and the dense matrices of its macro-elements. */
#ifndef HMG_MULTIGRID_MACRO_H
#define HMG_MULTIGRID_MACRO_H

#include "hmg/agglomerate.h"
#include "scaling.h"

typedef struct {
    const scaled_level *fine;
    hmg_agglomeration mesh;
    int *offset; /* [fine faces] each one's first row in its macro-face, or in its macro-element's interior */
    int *interior_size; /* [macro-elements] */
    int *full_size;     /* [macro-faces] the fine unknowns on each */
    int most_rows;      /* of a macro-element's matrix on all its fine unknowns */
    int most_faces;     /* of a macro-element */
    int largest_face;   /* in fine unknowns */

    /* The space J on each macro-face, in the scaled fine basis. */
    int *size;               /* [macro-faces] the number of functions */
    hmg_offset *space_start; /* [macro-faces + 1] into spaces */
    double *spaces;          /* [full_size][size] for each macro-face, with room to spare after it */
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

/* The rows of a macro-element's matrix: its interior, then `face_size` for each of its macro-faces. */
int hmg_macro_rows(const coarsening *step, const int *face_size, hmg_index macro);

/* One thread's room for summing a macro-element's matrix. */
typedef struct {
    cell_workspace *cell;
    int *position;     /* [faces of a cell] first rows in the macro-element's matrix */
    double *functions; /* [cell size][most functions] products of the scaling and J */
} macro_workspace;

/* One for each thread. With `restricted`, the spaces must have been chosen. */
hmg_status hmg_macro_workspaces_create(hmg_arena *arena, const coarsening *step, bool restricted,
                                       macro_workspace **workspaces, hmg_error *error);

/* Leaves the scaled matrix of one cell in work->cell, restricted by J on the macro-faces if so asked. */
void hmg_transform_member(const coarsening *step, hmg_index cell, bool restricted,
                          const macro_workspace *work);

/* The sum of the scaled matrices of a macro-element's cells, interior unknowns first:
 *
 *     [A_II A_IB]                    [A_II     A_IB J    ]
 *     [A_BI A_BB]   or, restricted,  [J^T A_BI J^T A_BB J]
 *
 * The rest of each row, up to ld, is zero. Of a symmetric matrix only the upper triangle is to be relied on.
 */
void hmg_sum_macro(const coarsening *step, hmg_index macro, bool restricted, const macro_workspace *work,
                   double *matrix, int ld);

#endif
