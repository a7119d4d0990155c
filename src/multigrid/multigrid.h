/* What a multigrid holds. */
#ifndef HMG_MULTIGRID_MULTIGRID_H
#define HMG_MULTIGRID_MULTIGRID_H

#include "fast.h"
#include "plain.h"

struct hmg_multigrid {
    hmg_multigrid_options options; /* `is_plain` tells which cycle it has */

    int num_levels; /* 0 until the structure is complete */
    level_structure levels[HMG_MAX_LEVELS];
    hmg_arena structure_arena;

    level_matrices matrices[HMG_MAX_LEVELS]; /* after set-up, only the plain cycle has them */
    plain_cycle plain;
    fast_cycle fast;
    hmg_arena value_arena; /* of either cycle */

    hmg_arena arena;
};

/* setup.c: fills in the levels and the cycle, after making their structure if there is none. `shift` goes on
 * the scaled diagonal of whatever is factored. */
hmg_status hmg_set_up_levels(hmg_multigrid *multigrid, const hmg_fine_level *fine, double shift, hmg_log *log,
                             hmg_error *error);

/* precision.c: whether the fast cycle's round-off is small beside the energy of the smoothest functions. */
bool hmg_single_precision_suffices(const hmg_multigrid *multigrid, const hmg_fine_level *fine);

#endif
