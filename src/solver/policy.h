/* The choices around the multigrid: the presets, and the tuning of the outer iteration. */
#ifndef HMG_SOLVER_POLICY_H
#define HMG_SOLVER_POLICY_H

#include "hmg/solver.h"

/* The options with the preset filled in. */
hmg_multigrid_options hmg_choose_cycle(const hmg_solve_options *options, const hmg_trace_space *space,
                                       bool is_grid);
hmg_krylov_options hmg_choose_iteration(const hmg_solve_options *options, hmg_offset unknowns);

/* The factor by which one cycle on the last residual may fall short of the error. */
double hmg_error_understatement(const hmg_krylov_result *result, hmg_krylov_method method);

#endif
