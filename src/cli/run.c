/* The stages of a run that take more than one call. */
#include "run.h"

#include <fcntl.h>
#include <string.h>

void hmg_run_free(hmg_run *run)
{
    hmg_simulation_free(&run->simulation);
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

hmg_status hmg_run_read_probes(hmg_run *run, hmg_error *error)
{
    const hmg_stage_times *spent = &run->simulation.seconds;
    run->time =
        (hmg_times){run->time.mesh, spent->assemble, spent->setup, spent->solve, spent->recover, 0, 0};
    run->last_lap = hmg_now();
    for (int i = 0; i < run->options.num_probes; i++)
        HMG_TRY(hmg_solution_at(&run->simulation.solution, run->sites[i].cell, run->sites[i].reference,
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
        .solution = &run->simulation.solution,
        .hierarchy = &run->simulation.hierarchy,
        .krylov = &run->simulation.result.krylov,
        .log = &run->log,
        .num_probes = options->num_probes,
        .probes = run->probes,
    };
    HMG_TRY(hmg_find_defaulted(&run->arena, &run->problem, HMG_SET_KAPPA, &record.defaulted[0], error));
    HMG_TRY(hmg_find_defaulted(&run->arena, &run->problem, HMG_SET_SOURCE, &record.defaulted[1], error));
    if (options->outputs.vtu)
        HMG_TRY(hmg_write_vtu(options->outputs.vtu, &record, &run->log, error));
    if (options->outputs.system) {
        hmg_simulation *simulation = &run->simulation;
        hmg_simulation_drop_solver(simulation); /* the export makes a copy of the matrices in its place */
        HMG_TRY(hmg_export_system(options->outputs.system, &simulation->system, &simulation->loads,
                                  simulation->traces, &run->log, error));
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
