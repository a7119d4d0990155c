/* The functions on a macro-face that cost its two macro-elements little energy, and that smoothing therefore
 * cannot reach: a channel that crosses it, or the lines of an anisotropic K. */
#ifndef HMG_MULTIGRID_ENRICH_H
#define HMG_MULTIGRID_ENRICH_H

#include "macro.h"

/* N on each side of each rough macro-face: the least energy in that macro-element, for given values on the
 * face. */
typedef struct {
    hmg_offset *start; /* [macro-faces + 1] into entries; nothing for a face that is not rough */
    float *entries;    /* two upper triangles a face, packed by rows */
} face_energies;

hmg_status hmg_face_energies_create(hmg_arena *arena, const coarsening *step, const bool *rough,
                                    face_energies *energies, hmg_error *error);

/* The doubles of scratch that hmg_enrich takes on a face of m fine unknowns. */
hmg_offset hmg_enrich_scratch(int m);

/* Adds orthonormal rows to the `count` in basis[][ld], up to `limit`, and returns the new count. */
int hmg_enrich(const coarsening *step, const face_energies *energies, hmg_index macro_face, int count,
               int limit, double *basis, int ld, double *scratch);

#endif
