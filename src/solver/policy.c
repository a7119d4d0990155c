#include "policy.h"

#include <math.h>

/* ---- The presets ---- */

/* Whether 2 x 2 (x 2) blocks of a grid lead to the coarsest level that was asked for. */
static bool blocks_reach_seeds(const hmg_trace_space *space, const hmg_solve_options *options)
{
    hmg_offset cells = options->seeds;
    int levels = 1;
    for (; cells > 0 && cells < space->skeleton.whole.cells; levels++)
        cells <<= space->dim;
    return options->seeds == 0 ||
           (cells == space->skeleton.whole.cells && (options->levels == 0 || options->levels == levels));
}

hmg_multigrid_options hmg_choose_cycle(const hmg_solve_options *options, const hmg_trace_space *space,
                                       bool is_grid)
{
    const bool paper = options->preset == HMG_PRESET_PAPER;
    hmg_multigrid_options chosen = {
        .smoother = paper ? HMG_SMOOTHER_BLOCK_JACOBI : HMG_SMOOTHER_BLOCK_GS,
        .smooth_growth = paper ? 2 : 0,
        .safeguard = !paper,
        .local_correction = options->local_correction,
        .grouping = HMG_GROUP_BY_STRENGTH,
        .space = paper ? HMG_SPACE_MAIN_DIRECTION : HMG_SPACE_ENRICHED,
        .levels = options->levels,
        .seeds = options->seeds,
    };
    if (paper && is_grid && blocks_reach_seeds(space, options))
        chosen.grouping = HMG_GROUP_REGULARLY;
    else if (paper || options->seeds > 0)
        chosen.grouping = HMG_GROUP_FROM_SEEDS;

    if (options->smoother >= 0)
        chosen.smoother = (hmg_smoother_kind)options->smoother;
    /* The paper's preset has the steps of its tables. Otherwise three of Jacobi do the work of one sweep. */
    const bool sweeps = chosen.smoother == HMG_SMOOTHER_BLOCK_GS || chosen.smoother == HMG_SMOOTHER_SGS;
    chosen.smooth_steps = paper ? (chosen.smoother == HMG_SMOOTHER_CHEBYSHEV ? 2 : 3) : (sweeps ? 1 : 3);
    if (options->smooth_steps > 0)
        chosen.smooth_steps = options->smooth_steps;
    if (options->smooth_growth > 0)
        chosen.smooth_growth = options->smooth_growth;
    /* CG needs a symmetric cycle, and whoever sets the steps has asked for them before and after. */
    chosen.sawtooth = chosen.smoother == HMG_SMOOTHER_BLOCK_GS && options->solver != HMG_SOLVER_CG &&
                      options->smooth_steps == 0 && chosen.smooth_growth == 0;
    return chosen;
}

/* ---- The outer iteration ---- */

/* GMRES seldom needs 50 iterations, and with fewer than 20 between restarts it may stall. The paper's does
 * not restart. */
enum { LONGEST_RESTART = 50, SHORTEST_RESTART = 20, PAPER_RESTART = 1000 };

/* Past this, a few more iterations are better than more memory. */
static const double most_basis_bytes = 4e9;

/* A slower rate comes from round-off, and tells nothing of the spectrum. */
static const double slowest_rate = 0.8;

hmg_krylov_options hmg_choose_iteration(const hmg_solve_options *options, hmg_offset unknowns)
{
    const bool paper = options->preset == HMG_PRESET_PAPER;
    const hmg_krylov_method methods[] = {[HMG_SOLVER_GMRES] =
                                             paper ? HMG_KRYLOV_LEFT_GMRES : HMG_KRYLOV_GMRES,
                                         [HMG_SOLVER_CG] = HMG_KRYLOV_CG,
                                         [HMG_SOLVER_MG] = HMG_KRYLOV_FIXED_POINT};
    const double affordable = most_basis_bytes / (sizeof(double) * (double)(unknowns + 1));
    return (hmg_krylov_options){
        .method = methods[options->solver],
        .rtol = options->rtol,
        .max_iterations = options->max_iterations,
        .restart = paper ? PAPER_RESTART : (int)fmax(SHORTEST_RESTART, fmin(LONGEST_RESTART, affordable))};
}

/* One cycle finds only a part of the error that is slowest to go. The rate of the last iterations tells
 * which: for a Krylov method it is (sqrt k - 1) / (sqrt k + 1), where k is the condition of M A. */
double hmg_error_understatement(const hmg_krylov_result *result, hmg_krylov_method method)
{
    const int last = result->iterations, count = (last + 1) / 2;
    if (count == 0)
        return 1;
    const double rate =
        fmin(pow(result->history[last] / result->history[last - count], 1.0 / count), slowest_rate);
    return method == HMG_KRYLOV_FIXED_POINT ? 1 / (1 - rate) : pow((1 + rate) / (1 - rate), 2);
}
