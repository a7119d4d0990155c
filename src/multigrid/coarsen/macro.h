/* One step to a coarser level, and the layout of its macro-elements' matrices. */
#ifndef HMG_MULTIGRID_MACRO_H
#define HMG_MULTIGRID_MACRO_H

#include "hmg/agglomerate.h"
#include "multigrid/smooth/scaling.h"

/* Where the fine unknowns stand in their macro-elements. */
typedef struct {
    int *offset; /* [fine faces] each one's first row in its macro-face, or in its macro-element's interior */
    int *interior_size; /* [macro-elements] */
    int *full_size;     /* [macro-faces] the fine unknowns on each */
    /* [macro-faces] the first of those among all on the boundary of each of its macro-elements */
    int (*full_rows)[2];
    int *boundary_size; /* [macro-elements] in fine unknowns */
    int most_rows;      /* of a macro-element's matrix on all its fine unknowns */
    int largest_face;   /* in fine unknowns */
} macro_rows;

/* `coarse` needs only its incidence. */
hmg_status hmg_place_macro_rows(hmg_arena *arena, const hmg_skeleton *fine, const hmg_agglomeration *mesh,
                                const hmg_skeleton *coarse, macro_rows *rows, hmg_error *error);

/* A dense block for each macro-face, perhaps with gaps between. */
typedef struct {
    hmg_offset *start; /* [macro-faces + 1] into values */
    double *values;
} face_blocks;

/* All that the numeric work of a step reads. */
typedef struct {
    const scaled_level *fine;
    const hmg_skeleton *coarse;
    const hmg_agglomeration *mesh;
    const macro_rows *rows;
    face_blocks spaces; /* J, once it is found: [full size][coarse size], in the scaled fine basis */
    double shift;       /* on the scaled diagonal of each macro-element's matrix */
} coarsening;

/* The rows of J that belong to one fine face: [its size][the size of its macro-face]. */
static inline double *space_on_face(const coarsening *step, hmg_index face)
{
    const hmg_index macro_face = step->mesh->macro_face[face];
    return step->spaces.values + step->spaces.start[macro_face] +
           (hmg_offset)step->rows->offset[face] * hmg_face_size(step->coarse, macro_face);
}

/* Of the cells listed by macro-element, one that comes soon after the i-th. */
static inline hmg_index upcoming_cell(const coarsening *step, hmg_offset i)
{
    return step->mesh->cells.items[HMG_MIN(i + CELLS_AHEAD, step->fine->skeleton->num_cells - 1)];
}

#endif
