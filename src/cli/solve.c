/* From the solver's flags to a solver that is ready to iterate. */
#include "solve.h"

#include "hmg/dense.h"

#include <float.h>
#include <math.h>

const char *const hmg_solver_names[] = {"gmres", "cg", "mg", NULL};
const char *const hmg_preset_names[] = {"default", "paper", NULL};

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

static hmg_krylov_options krylov_options(const hmg_solve_options *options)
{
    const hmg_krylov_method gmres =
        options->preset == HMG_PRESET_PAPER ? HMG_KRYLOV_LEFT_GMRES : HMG_KRYLOV_GMRES;
    const hmg_krylov_method methods[] = {[HMG_SOLVER_GMRES] = gmres,
                                         [HMG_SOLVER_CG] = HMG_KRYLOV_CG,
                                         [HMG_SOLVER_MG] = HMG_KRYLOV_FIXED_POINT};
    return (hmg_krylov_options){
        .method = methods[options->solver], .rtol = options->rtol, .max_iterations = options->max_iterations};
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

static hmg_status check_for_rest(hmg_solver *solver, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_trace_system *system = solver->system;
    const int unknowns = (int)hmg_dtn_unknowns(&system->dtn);
    double *datum = NULL, *residual = NULL;
    HMG_NEW(&scratch, datum, unknowns, error);
    HMG_NEW(&scratch, residual, unknowns, error);
    HMG_TRY(hmg_trace_find_datum(system, datum, residual, error));
    hmg_trace_clear_levels(system);
    const double size_of_b = sqrt(hmg_dot(unknowns, system->rhs, system->rhs));
    solver->is_at_rest = sqrt(hmg_dot(unknowns, residual, residual)) < 4 * DBL_EPSILON * size_of_b;
    return HMG_OK;
}

hmg_status hmg_solver_setup(hmg_trace_system *system, const hmg_solve_options *options, bool is_grid,
                            hmg_log *log, hmg_solver *solver, hmg_error *error)
{
    *solver = (hmg_solver){.system = system,
                           .log = log,
                           .multigrid_options = apply_preset(system, options, is_grid),
                           .krylov_options = krylov_options(options),
                           .name = hmg_solver_names[options->solver],
                           .preset = options->preset,
                           .monitor = options->monitor};
    HMG_CHECK(options->solver != HMG_SOLVER_CG || system->dtn.symmetric, error, HMG_BAD_INPUT,
              "-solver cg needs a symmetric system, and nipg and iipg do not give one; use -solver gmres");

    if (options->preset == HMG_PRESET_PAPER)
        HMG_TRY(check_for_rest(solver, error));
    /* The paper's point smoothers and residual norms are those of a nodal basis. */
    HMG_TRY(hmg_trace_set_basis(system, options->preset == HMG_PRESET_PAPER, NULL, error));
    HMG_TRY(hmg_multigrid_create(system, &solver->multigrid_options, log, &solver->multigrid, error));
    hmg_trace_drop_hints(system);
    HMG_TRY(hmg_multigrid_describe(solver->multigrid, &solver->hierarchy, error));
    warn_if_reshaped(solver);
    HMG_TRY(hmg_product_create(&solver->arena, &system->dtn, system->is_nodal ? NULL : &system->leaks,
                               &solver->product, error));
    HMG_NEW(&solver->arena, solver->traces.base, hmg_dtn_unknowns(&system->dtn), error);
    HMG_NEW(&solver->arena, solver->traces.rest, hmg_dtn_unknowns(&system->dtn), error);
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
    const double vector = sizeof(double) * unknowns; /* the base of the traces, and its residual */
    return hmg_multigrid_bytes(dim, cells, cell_size, unknowns, symmetric) + vector +
           fmax(hmg_krylov_bytes((hmg_offset)unknowns, &krylov) + vector, afterwards);
}
