/* The functions on a macro-face that cost its two macro-elements little energy, and that smoothing therefore
 * cannot reach: a channel that crosses it, or the lines of an anisotropic K. */
#ifndef HMG_MULTIGRID_ENRICH_H
#define HMG_MULTIGRID_ENRICH_H

#include "ntd.h"

typedef struct {
    int m, sides;       /* the macro-face's fine unknowns and macro-elements */
    const double *maps; /* their NtD maps */
    double threshold;
    int most_functions;
} eigenproblem;

/* The doubles of scratch that hmg_enrich takes. */
hmg_offset hmg_enrich_scratch(int m);

/* Adds orthonormal rows to the `count` in basis[][hmg_padded(m)], whose padding is zero, and returns the new
 * count. */
int hmg_enrich(const eigenproblem *problem, int count, double *basis, double *scratch);

#endif
