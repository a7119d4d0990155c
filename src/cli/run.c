/* The stages of a run that take more than one call. */
#include "run.h"

#include "accuracy.h"

#include <fcntl.h>
#include <string.h>

void hmg_run_free(hmg_run *run)
{
    hmg_solution_free(&run->solution);
    hmg_solver_free(&run->solver);
    hmg_trace_free(&run->system);
    hmg_discretisation_free(run->discretisation);
    hmg_problem_free(&run->problem);
    hmg_mesh_free(&run->mesh);
    hmg_arena_free(&run->arena);
    hmg_arena_free(&run->log.arena);
    hmg_arena_free(&run->options.arena);
}

void hmg_run_lap(hmg_run *run, double *stage)
{
    const double now = hmg_now();
    *stage += now - run->last_lap;
    run->last_lap = now;
}

/* ---- Before the solve ---- */

static bool json_goes_to_stdout(const hmg_options *options)
{
    const char *path = options->outputs.json;
    return path && (strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0);
}

hmg_status hmg_run_check_outputs(const hmg_run *run, hmg_error *error)
{
    const hmg_options *options = &run->options;
    const bool needs_stdout = !options->quiet || json_goes_to_stdout(options);
    HMG_CHECK(!needs_stdout || (fcntl(fileno(stdout), F_GETFL) & O_ACCMODE) != O_RDONLY, error,
              HMG_SYSTEM_FAILURE, "cannot write to standard output: it is closed");
    return hmg_outputs_check(&options->outputs, options->num_inputs, options->inputs, error);
}

/* ---- After it ---- */

hmg_status hmg_run_recover(hmg_run *run, hmg_error *error)
{
    hmg_refinement refinement = {0};
    for (bool changed = true; changed;) {
        HMG_TRY(hmg_recover(run->discretisation, run->solver.traces, run->options.postprocess, &run->solution,
                            error));
        hmg_run_lap(run, &run->time.recover);
        HMG_TRY(hmg_refine_if_needed(&run->solver, &run->solution, &refinement, &changed, error));
        hmg_run_lap(run, &run->time.solve);
    }
    hmg_judge_accuracy(&run->solver, &run->solution);
    for (int i = 0; i < run->options.num_probes; i++)
        HMG_TRY(hmg_solution_at(&run->solution, run->sites[i].cell, run->sites[i].reference,
                                &run->probes[i].q, run->probes[i].u, error));
    hmg_run_lap(run, &run->time.recover);
    return HMG_OK;
}

hmg_status hmg_run_write_outputs(hmg_run *run, hmg_error *error)
{
    const hmg_options *options = &run->options;
    hmg_record record = {
        .version = HMG_VERSION,
        .mesh_name = options->mesh_path,
        .solver = hmg_solver_names[options->solve.solver],
        .preset = hmg_preset_names[options->solve.preset],
        .rtol = options->solve.rtol,
        .threads = hmg_thread_count(),
        .problem = &run->problem,
        .kappa_file = &run->kappa_file,
        .solution = &run->solution,
        .hierarchy = &run->solver.hierarchy,
        .krylov = &run->solver.result,
        .log = &run->log,
        .num_probes = options->num_probes,
        .probes = run->probes,
    };
    HMG_TRY(hmg_find_defaulted(&run->arena, &run->problem, HMG_SET_KAPPA, &record.defaulted[0], error));
    HMG_TRY(hmg_find_defaulted(&run->arena, &run->problem, HMG_SET_SOURCE, &record.defaulted[1], error));
    if (options->outputs.vtu)
        HMG_TRY(hmg_write_vtu(options->outputs.vtu, &record, &run->log, error));
    if (options->outputs.system) {
        hmg_traces_fold(hmg_dtn_unknowns(&run->system.dtn), run->solver.traces);
        HMG_TRY(hmg_export_system(options->outputs.system, &run->system, run->solver.traces.base, &run->log,
                                  error));
    }
    hmg_run_lap(run, &run->time.output);
    hmg_progress_clear(&run->log);

    record.time = run->time;
    record.time.total = run->last_lap - run->started;
    record.peak_memory_bytes = hmg_peak_memory();
    if (options->outputs.json)
        HMG_TRY(hmg_write_json(options->outputs.json, &record, error));
    return options->quiet || json_goes_to_stdout(options) ? HMG_OK
                                                          : hmg_write_summary(stdout, &record, error);
}
