/* The cheap test that spares the eigenproblems where they would find nothing: where the stiffness is about
 * the same in all directions and all cells near a macro-face, and the cells are round. */
#ifndef HMG_MULTIGRID_ROUGHNESS_H
#define HMG_MULTIGRID_ROUGHNESS_H

#include "hmg/agglomerate.h"
#include "hmg/trace.h"

/* What is known of the mesh's cells inside each cell of a level. */
typedef struct {
    double (*stiffness)[2]; /* [cells] the least and the largest */
    float *stretch;         /* [cells] the mean */
} roughness;

hmg_status hmg_roughness_coarsen(hmg_arena *arena, const roughness *fine, const hmg_agglomeration *mesh,
                                 roughness *coarse, hmg_error *error);

/* Whether a cell is rough on its own. A jump between two cells matters only once they are grouped. */
bool hmg_has_rough_cell(const roughness *cells, hmg_index num_cells);

/* A smooth face keeps polynomials, a rough one is enriched as well, and on a very rough one the quadratics no
 * longer pay. */
enum { FACE_SMOOTH, FACE_ROUGH, FACE_VERY_ROUGH };

/* Sets `rough` to one of those for each macro-face, or to NULL if all are smooth. */
hmg_status hmg_find_rough_faces(hmg_arena *arena, const roughness *macros, const hmg_agglomeration *mesh,
                                bool everywhere, uint8_t **rough, hmg_error *error);

#endif
