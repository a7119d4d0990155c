/* From the solver's flags to a solved trace system. */
#include "solve.h"

#include <math.h>

/* The boundary fluxes and the sources should balance to this, relative to their size. */
static const double balance_tolerance = 1e-4;

/* Whether 2 x 2 (x 2) blocks of a grid lead to the coarsest level that was asked for. */
static bool blocks_reach_seeds(const hmg_trace_system *system, const hmg_solve_options *options)
{
    hmg_offset cells = options->seeds;
    int levels = 1;
    for (; cells > 0 && cells < system->dtn.num_cells; levels++)
        cells <<= system->dim;
    return options->seeds == 0 ||
           (cells == system->dtn.num_cells && (options->levels == 0 || options->levels == levels));
}

static hmg_multigrid_options apply_preset(const hmg_trace_system *system, const hmg_solve_options *options,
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
    if (paper && is_grid && blocks_reach_seeds(system, options))
        chosen.grouping = HMG_GROUP_REGULARLY;
    else if (paper || options->seeds > 0)
        chosen.grouping = HMG_GROUP_FROM_SEEDS;

    if (options->smoother >= 0)
        chosen.smoother = (hmg_smoother_kind)options->smoother;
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

static void show_iteration(void *context, int iteration, double residual)
{
    const hmg_solver *solver = context;
    if (solver->monitor && solver->log && solver->log->stream) {
        hmg_progress_clear(solver->log);
        fprintf(solver->log->stream, "iteration %3d  residual %.3e\n", iteration, residual);
    } else {
        hmg_progress(solver->log, "solving", fmax(log(residual) / log(solver->krylov_options.rtol), 0));
    }
}

static hmg_krylov_options krylov_options(const hmg_solve_options *options)
{
    const hmg_krylov_method gmres =
        options->preset == HMG_PRESET_PAPER ? HMG_KRYLOV_LEFT_GMRES : HMG_KRYLOV_GMRES;
    const hmg_krylov_method methods[] = {[HMG_SOLVER_GMRES] = gmres,
                                         [HMG_SOLVER_CG] = HMG_KRYLOV_CG,
                                         [HMG_SOLVER_MG] = HMG_KRYLOV_FIXED_POINT};
    return (hmg_krylov_options){.method = methods[options->solver],
                                .rtol = options->rtol,
                                .max_iterations = options->max_iterations,
                                .monitor = show_iteration};
}

/* A level that would hardly coarsen is left out, which may cost one of those asked for. */
static void warn_if_reshaped(const hmg_solver *solver)
{
    const hmg_multigrid_options *asked = &solver->multigrid_options;
    const hmg_hierarchy *built = &solver->hierarchy;
    int levels = 1;
    for (int k = 0; k + 1 < built->num_levels; k++)
        levels += built->parent[k] != NULL;
    const hmg_index seeds = built->levels[built->num_levels - 1].cells;
    if (asked->levels > levels)
        hmg_warn(solver->log, "-levels %d is more than this mesh allows; it has %d", asked->levels, levels);
    if (asked->seeds > 0 && asked->seeds != seeds)
        hmg_warn(solver->log, "-seeds %d does not suit this mesh; the coarsest level has %d cells",
                 asked->seeds, seeds);
}

hmg_status hmg_solver_setup(hmg_trace_system *system, const hmg_solve_options *options, bool is_grid,
                            hmg_log *log, hmg_solver *solver, hmg_error *error)
{
    *solver = (hmg_solver){.system = system,
                           .log = log,
                           .multigrid_options = apply_preset(system, options, is_grid),
                           .krylov_options = krylov_options(options),
                           .preset = options->preset,
                           .monitor = options->monitor};
    solver->krylov_options.monitor_context = solver;
    HMG_CHECK(options->solver != HMG_SOLVER_CG || system->dtn.symmetric, error, HMG_BAD_INPUT,
              "-solver cg needs a symmetric system, and nipg and iipg do not give one; use -solver gmres");

    /* The paper's point smoothers and residual norms are those of a nodal basis. */
    HMG_TRY(hmg_trace_set_basis(system, options->preset == HMG_PRESET_PAPER, NULL, error));
    HMG_TRY(hmg_multigrid_create(system, &solver->multigrid_options, log, &solver->multigrid, error));
    hmg_trace_drop_hints(system);
    HMG_TRY(hmg_multigrid_describe(solver->multigrid, &solver->hierarchy, error));
    warn_if_reshaped(solver);
    HMG_TRY(hmg_product_create(&solver->arena, &system->dtn, &solver->product, error));
    HMG_NEW(&solver->arena, solver->x, hmg_dtn_unknowns(&system->dtn), error);
    return HMG_OK;
}

static void multiply(const void *product, const double *x, double *y)
{
    hmg_product_apply(product, x, y);
}

static double magnitude(const void *product, const double *x)
{
    return hmg_product_magnitude(product, x);
}

static void precondition(const void *multigrid, const double *b, double *x)
{
    hmg_multigrid_apply(multigrid, b, x);
}

hmg_status hmg_solver_run(hmg_solver *solver, hmg_error *error)
{
    const hmg_linear_system equations = {
        .size = hmg_dtn_unknowns(&solver->system->dtn),
        .rhs = solver->system->rhs,
        .matrix = {multiply, solver->product},
        .preconditioner = {precondition, solver->multigrid},
        .magnitude = solver->preset == HMG_PRESET_PAPER ? NULL : magnitude,
    };
    HMG_TRY(hmg_krylov_solve(&equations, &solver->krylov_options, solver->x, &solver->result, error));
    return hmg_trace_set_basis(solver->system, false, solver->x, error);
}

hmg_status hmg_solver_mend_balance(hmg_solver *solver, double defect, double cell_defect, bool *changed,
                                   hmg_error *error)
{
    hmg_krylov_options *options = &solver->krylov_options;
    hmg_krylov_result *result = &solver->result;
    /* A sawtooth cycle can hide more error behind the same residual. */
    const double aim = (solver->multigrid_options.sawtooth ? 0.1 : 1) * balance_tolerance;
    /* The cells' defects can cancel in the sum. The worst is often five times the flow rates' error. */
    const double flow_error = fmax(defect, cell_defect / 5);
    *changed = false;
    if (!(flow_error > aim) || !hmg_converged(result->stop))
        return HMG_OK;

    /* Whoever asks for few digits, or for the paper's stopping rule, gets just that. */
    const bool may_go_on = solver->preset == HMG_PRESET_DEFAULT && options->rtol <= 1e-3 * balance_tolerance;
    if (may_go_on && !solver->is_exhausted && result->stop == HMG_STOP_TOLERANCE && result->residual > 0) {
        const double asked = options->rtol;
        const int iterations = result->iterations;
        options->rtol = result->residual * 0.1 * aim / flow_error;
        HMG_TRY(hmg_solver_run(solver, error));
        options->rtol = asked;
        solver->is_exhausted = result->stop != HMG_STOP_TOLERANCE;
        if (result->residual <= asked)
            result->stop = HMG_STOP_TOLERANCE;
        *changed = result->iterations > iterations;
    }
    if (!*changed && defect > balance_tolerance)
        hmg_warn(solver->log,
                 "the boundary fluxes and the sources balance only to %.1e, so the flow rates are no more "
                 "exact than that; %s",
                 defect,
                 may_go_on ? "round-off or -maxit allows no better, and a smaller contrast in K would help"
                           : "a smaller -rtol may help");
    return HMG_OK;
}

void hmg_solver_free(hmg_solver *solver)
{
    hmg_multigrid_free(solver->multigrid);
    hmg_krylov_result_free(&solver->result);
    hmg_arena_free(&solver->hierarchy.arena);
    hmg_arena_free(&solver->arena);
    *solver = (hmg_solver){0};
}

double hmg_solver_bytes(const hmg_solve_options *options, int dim, double cells, double cell_size,
                        double unknowns, bool symmetric, double afterwards)
{
    const hmg_krylov_options krylov = krylov_options(options);
    return hmg_multigrid_bytes(dim, cells, cell_size, unknowns, symmetric) +
           fmax(hmg_krylov_bytes((hmg_offset)unknowns, &krylov), afterwards);
}
