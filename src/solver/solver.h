/* What a solver holds. */
#ifndef HMG_SOLVER_SOLVER_H
#define HMG_SOLVER_SOLVER_H

#include "hmg/solver.h"

struct hmg_solver {
    hmg_solve_options options;
    hmg_log *log;
    const hmg_trace_space *space;
    const hmg_trace_system *system;
    hmg_product product;
    hmg_multigrid *multigrid;
    hmg_vector_pool *pool; /* NULL unless it keeps the iteration's vectors */
    /* The paper's point smoothers and residual norms are those of a nodal basis, so its preset works on a
     * copy. */
    bool is_nodal;
    hmg_dtn nodal;
    hmg_arena nodal_arena;
    hmg_arena arena;
};

#endif
