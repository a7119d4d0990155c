/* A steady problem, stage by stage. */
#include "accuracy.h"

/* Of the free memory, so that the hierarchy and the iteration have the rest. */
static const double share_for_load_maps = 0.25;

static void start_clock(hmg_simulation *run)
{
    run->last_lap = hmg_now();
}

/* Adds the time since the last lap to a stage. */
static void lap(hmg_simulation *run, double *stage)
{
    const double now = hmg_now();
    *stage += now - run->last_lap;
    run->last_lap = now;
}

hmg_status hmg_simulation_create(const hmg_problem *problem, const hmg_solve_options *options, hmg_log *log,
                                 hmg_simulation *run, hmg_error *error)
{
    *run = (hmg_simulation){.options = *options, .is_grid = problem->mesh->is_regular, .log = log};
    start_clock(run);
    HMG_TRY(
        hmg_discretisation_create(problem->mesh, problem, problem->degree, log, &run->discretisation, error));
    lap(run, &run->seconds.assemble);
    return HMG_OK;
}

hmg_status hmg_simulation_set_up(hmg_simulation *run, hmg_use use, hmg_error *error)
{
    /* Each cell becomes a Dirichlet-to-Neumann matrix on its faces. */
    start_clock(run);
    if (use == HMG_SOLVE_OFTEN)
        hmg_discretisation_keep_load_maps(
            run->discretisation, share_for_load_maps * hmg_memory_available(NULL) / hmg_ranks_on_machine());
    HMG_TRY(hmg_describe_traces(run->discretisation, &run->space, error));
    HMG_TRY(hmg_assemble(run->discretisation, &run->space, &run->system, &run->loads, error));
    lap(run, &run->seconds.assemble);

    /* Macro-elements of those cells make the coarser levels. */
    HMG_TRY(hmg_solver_create(&run->system, &run->options, run->is_grid, run->log, &run->solver, error));
    HMG_TRY(hmg_solver_describe(run->solver, &run->hierarchy, error));
    if (use == HMG_SOLVE_ONCE)
        hmg_trace_space_drop_coordinates(&run->space);
    else
        HMG_TRY(hmg_solver_keep_vectors(run->solver, error));
    HMG_NEW(&run->arena, run->traces.base, hmg_unknowns(&run->space.skeleton), error);
    HMG_NEW(&run->arena, run->traces.rest, hmg_unknowns(&run->space.skeleton), error);
    lap(run, &run->seconds.setup);
    return HMG_OK;
}

hmg_status hmg_simulation_solve(hmg_simulation *run, hmg_start start, bool postprocess, hmg_error *error)
{
    start_clock(run);
    HMG_TRY(hmg_solver_solve(run->solver, &run->loads, start, run->traces, &run->result, error));
    for (hmg_refinement refinement = {0};;) {
        lap(run, &run->seconds.solve);

        /* The traces give q and u, cell by cell, and those tell whether the traces are good enough. */
        HMG_TRY(hmg_recover(run->discretisation, run->traces, postprocess, &run->solution, error));
        lap(run, &run->seconds.recover);
        const double factor = hmg_needed_correction(run, &refinement);
        if (factor == 0)
            break;
        HMG_TRY(hmg_solver_correct(run->solver, &run->loads, factor, run->traces, &run->result, error));
    }
    hmg_judge_accuracy(run);
    return HMG_OK;
}

static hmg_status change_coefficients(hmg_simulation *run, const hmg_problem *problem, hmg_error *error)
{
    HMG_TRY(hmg_discretisation_change_coefficients(run->discretisation, problem, error));
    hmg_trace_loads_free(&run->loads);
    hmg_trace_free(&run->system);
    HMG_TRY(hmg_assemble(run->discretisation, &run->space, &run->system, &run->loads, error));
    lap(run, &run->seconds.assemble);

    HMG_TRY(hmg_solver_update(run->solver, &run->system, error));
    hmg_arena_free(&run->hierarchy.arena);
    HMG_TRY(hmg_solver_describe(run->solver, &run->hierarchy, error));
    lap(run, &run->seconds.setup);
    return HMG_OK;
}

hmg_status hmg_simulation_change(hmg_simulation *run, const hmg_problem *problem, hmg_change change,
                                 hmg_error *error)
{
    start_clock(run);
    if (change == HMG_NEW_COEFFICIENTS)
        return change_coefficients(run, problem, error);
    HMG_TRY(hmg_discretisation_change_data(run->discretisation, problem, error));
    HMG_TRY(hmg_assemble_loads(run->discretisation, &run->system, &run->loads, error));
    lap(run, &run->seconds.assemble);
    return HMG_OK;
}

void hmg_simulation_drop_solver(hmg_simulation *run)
{
    hmg_solver_free(run->solver);
    run->solver = NULL;
}

void hmg_simulation_free(hmg_simulation *run)
{
    hmg_solution_free(&run->solution);
    hmg_solve_result_free(&run->result);
    hmg_arena_free(&run->hierarchy.arena);
    hmg_solver_free(run->solver);
    hmg_trace_loads_free(&run->loads);
    hmg_trace_free(&run->system);
    hmg_trace_space_free(&run->space);
    hmg_discretisation_free(run->discretisation);
    hmg_arena_free(&run->arena);
    *run = (hmg_simulation){0};
}
