/* The V-cycle: Algorithm 1 of the paper. As a sawtooth, it takes no step before the coarse correction. */
#include "hierarchy.h"

void hmg_fast_cycle(const hmg_multigrid *multigrid, int depth)
{
    const hmg_level *level = &multigrid->levels[depth];
    const level_vectors *fine = &level->vectors;
    if (depth + 1 == multigrid->num_levels) {
        hmg_pivoted_lu_solve(&multigrid->coarsest, fine->x);
        return;
    }
    const level_vectors *coarse = &level[1].vectors;
    const double *residual = hmg_smooth_before(&level->smoother, fine);
    hmg_restrict(&level->transfer, residual, coarse);
    hmg_fast_cycle(multigrid, depth + 1);
    double *correction = level->smoother.steps > 0 ? fine->r : fine->x;
    hmg_prolong(&level->transfer, coarse, residual, correction); /* with the local correction */
    hmg_smooth_after(&level->smoother, fine);
}

void hmg_multigrid_apply(const hmg_multigrid *multigrid, const double *b, double *x)
{
    if (multigrid->is_plain) {
        hmg_plain_cycle(multigrid, 0, b, x);
        return;
    }
    double *scaled = multigrid->levels[0].vectors.x;
    hmg_scale_right_hand_side(&multigrid->entrance, b, scaled);
    hmg_fast_cycle(multigrid, 0);
    hmg_unscale_solution(&multigrid->entrance, scaled, x);
}
