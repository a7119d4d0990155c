/* The functions on a macro-face that cost its two macro-elements little energy, and that smoothing therefore
 * cannot reach: a channel that crosses it, or the lines of an anisotropic K. */
#ifndef HMG_MULTIGRID_ENRICH_H
#define HMG_MULTIGRID_ENRICH_H

#include "response.h"

/* The doubles of scratch that hmg_enrich takes on a face of m fine unknowns. */
hmg_offset hmg_enrich_scratch(int m);

/* Adds orthonormal rows to the `count` in basis[][hmg_padded(m)], whose padding is zero, up to `limit`, and
 * returns the new count. The face's responses must have been found. */
int hmg_enrich(const coarsening *step, hmg_index macro_face, int count, int limit, double *basis,
               double *scratch);

#endif
