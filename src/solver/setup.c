/* Gives a solver its structure and its matrices. */
#include "policy.h"
#include "solver.h"

#include <math.h>
#include <string.h>

/* Points the product at the system's matrices, and describes them to the multigrid. What only the multigrid's
 * set-up reads goes in `scratch`. */
static hmg_status take_matrices(hmg_solver *solver, const hmg_trace_system *system, hmg_arena *scratch,
                                hmg_fine_level *fine, hmg_error *error)
{
    const hmg_trace_space *space = solver->space;
    HMG_CHECK(system->space == space && space->coordinates, error, HMG_BAD_INPUT,
              "the solver needs matrices on its own space, and that space's coordinates");
    HMG_CHECK(solver->options.solver != HMG_SOLVER_CG || system->dtn.symmetric, error, HMG_BAD_INPUT,
              "conjugate gradients need a symmetric system");
    solver->system = system;
    solver->product.dtn = solver->is_nodal ? &solver->nodal : &system->dtn;
    solver->product.leaks = solver->is_nodal ? (hmg_leaks){0} : system->leaks;
    *fine = hmg_fine_level_of(system);
    if (!solver->is_nodal)
        return HMG_OK;

    const hmg_offset length = hmg_unknowns(&space->skeleton) * (space->dim + 1);
    double *coordinates = NULL;
    hmg_arena_free(&solver->nodal_arena);
    HMG_TRY(hmg_nodal_matrices(&solver->nodal_arena, system, true, &solver->nodal, error));
    HMG_NEW(scratch, coordinates, length, error);
    memcpy(coordinates, space->coordinates, sizeof *coordinates * (size_t)length);
    hmg_nodal_vectors(space, HMG_TRACES_TO_NODES, space->dim + 1, coordinates);
    fine->dtn = &solver->nodal;
    fine->coordinates = coordinates;
    fine->is_nodal = true;
    return HMG_OK;
}

hmg_status hmg_solver_create(const hmg_trace_system *system, const hmg_solve_options *options, bool is_grid,
                             hmg_log *log, hmg_solver **solver, hmg_error *error)
{
    hmg_arena arena = {0};
    HMG_NEW(&arena, *solver, 1, error);
    hmg_solver *made = *solver;
    *made = (hmg_solver){.options = *options,
                         .log = log,
                         .space = system->space,
                         .is_nodal = options->preset == HMG_PRESET_PAPER,
                         .arena = arena};

    HMG_SCRATCH(scratch);
    hmg_fine_level fine;
    hmg_product_plan *plan = NULL;
    const hmg_multigrid_options cycle = hmg_choose_cycle(options, system->space, is_grid);
    HMG_TRY(take_matrices(made, system, &scratch, &fine, error));
    HMG_TRY(hmg_multigrid_create(&fine, &cycle, log, &made->multigrid, error));
    HMG_TRY(hmg_product_plan_create(&made->arena, &system->space->skeleton, &plan, error));
    made->product.plan = plan;
    return HMG_OK;
}

hmg_status hmg_solver_update(hmg_solver *solver, const hmg_trace_system *system, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_fine_level fine;
    HMG_TRY(take_matrices(solver, system, &scratch, &fine, error));
    return hmg_multigrid_update(solver->multigrid, &fine, solver->log, error);
}

hmg_status hmg_solver_keep_vectors(hmg_solver *solver, hmg_error *error)
{
    if (!solver->pool)
        HMG_NEW(&solver->arena, solver->pool, 1, error);
    return HMG_OK;
}

hmg_status hmg_solver_describe(const hmg_solver *solver, hmg_hierarchy *hierarchy, hmg_error *error)
{
    return hmg_multigrid_describe(solver->multigrid, hierarchy, error);
}

void hmg_solver_free(hmg_solver *solver)
{
    if (!solver)
        return;
    if (solver->pool)
        hmg_vector_pool_free(solver->pool);
    hmg_multigrid_free(solver->multigrid);
    hmg_arena_free(&solver->nodal_arena);
    hmg_arena arena = solver->arena; /* it holds the solver itself */
    hmg_arena_free(&arena);
}

double hmg_solver_bytes(const hmg_solve_options *options, int dim, double cells, double cell_size,
                        double unknowns, bool symmetric, double afterwards)
{
    const hmg_krylov_options krylov = hmg_choose_iteration(options, (hmg_offset)unknowns);
    const double vector = sizeof(double) * unknowns; /* the base of the traces, and its residual */
    return hmg_multigrid_bytes(dim, cells, cell_size, unknowns, symmetric) + vector +
           fmax(hmg_krylov_bytes((hmg_offset)unknowns, &krylov) + vector, afterwards);
}
