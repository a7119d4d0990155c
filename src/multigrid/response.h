/* How a macro-element on its own responds to flux through one of its faces: the face's block G of the inverse
 * of its matrix. G is the inverse of N, the least energy in the macro-element for given values there. */
#ifndef HMG_MULTIGRID_RESPONSE_H
#define HMG_MULTIGRID_RESPONSE_H

#include "macro.h"

/* The doubles that G of both sides takes on a face of m fine unknowns: two upper triangles, packed by rows.
 */
static inline hmg_offset hmg_response_length(int m)
{
    return (hmg_offset)m * (m + 1);
}

/* Leaves the responses on each rough face where its space will be, in the step's `spaces`. They are those of
 * the symmetric part of the operator, and stay zero where they could not be found. rough: [macro-faces]. */
hmg_status hmg_find_responses(const coarsening *step, const uint8_t *rough, hmg_error *error);

#endif
