/* The Neumann-to-Dirichlet (NtD) map G of a macro-element on one of its faces: the values there that a flux
 * through it brings about, with none through the others. It is the face's block of the inverse of the
 * macro-element's matrix, and the inverse of N, the least energy inside for given values on the face. */
#ifndef HMG_MULTIGRID_NTD_H
#define HMG_MULTIGRID_NTD_H

#include "macro.h"
#include "multigrid/policy/policy.h"

/* The doubles that G of both sides takes on a face of m fine unknowns: two upper triangles, packed by rows.
 */
static inline hmg_offset hmg_ntd_length(int m)
{
    return (hmg_offset)m * (m + 1);
}

/* Sets the blocks of the enriched faces, which come zeroed. The maps are those of the symmetric part of the
 * operator, and stay zero where they could not be found. */
hmg_status hmg_find_ntd_maps(const coarsening *step, const space_plan *plan, face_blocks maps,
                             hmg_error *error);

#endif
