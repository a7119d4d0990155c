/* The stages of a run that take more than one call. */
#include "run.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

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

hmg_status hmg_run_check_launch(hmg_run *run, hmg_error *error)
{
    const hmg_launch launch = hmg_find_launch();
    if (hmg_rank_count() == 1 && (launch.count > 1 ? launch.rank == 0 : launch.rank == 1))
        hmg_warn(&run->log,
                 "hmg was started as several ranks, but %s, so each solves the whole problem on its own",
                 hmg_mpi_library() ? "by a launcher that does not go with its MPI (hmg -version names that)"
                                   : "it was built without MPI (make MPI=1 adds it)");
    const hmg_options *options = &run->options;
    for (int i = 0; i < options->num_inputs && hmg_rank_count() > 1; i++) {
        const char *path = options->inputs[i];
        struct stat file;
        const bool is_mesh = options->mesh_path && strcmp(path, options->mesh_path) == 0;
        HMG_CHECK(is_mesh || stat(path, &file) != 0 || S_ISREG(file.st_mode) || S_ISDIR(file.st_mode), error,
                  HMG_BAD_INPUT,
                  "%s is a pipe or a device, and each of the %d ranks has to read it: save it as a file",
                  path, hmg_rank_count());
    }
    return HMG_OK;
}

static bool json_goes_to_stdout(const hmg_options *options)
{
    const char *path = options->outputs.json;
    return path && (strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0);
}

hmg_status hmg_run_check_outputs(const hmg_run *run, hmg_error *error)
{
    const hmg_options *options = &run->options;
    const bool needs_stdout = hmg_rank() == 0 && (!options->quiet || json_goes_to_stdout(options));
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
    HMG_SCRATCH(scratch);
    const int count = run->options.num_probes;
    double(*values)[4] = NULL; /* q and u, which are zero on all ranks but one */
    HMG_NEW(&scratch, values, count, error);
    for (int i = 0; i < count; i++)
        if (run->sites[i].cell != HMG_NONE)
            HMG_TRY(hmg_solution_at(&run->simulation.solution, run->sites[i].cell, run->sites[i].reference,
                                    &values[i][0], &values[i][1], error));
    hmg_ranks_sum(4 * (hmg_offset)count, (double *)values);
    for (int i = 0; i < count; i++) {
        run->probes[i].q = values[i][0];
        memcpy(run->probes[i].u, &values[i][1], sizeof run->probes[i].u);
    }
    hmg_run_lap(run, &run->time.recover);
    return HMG_OK;
}

static hmg_status write_record(const hmg_options *options, const hmg_record *record, hmg_error *error)
{
    if (options->outputs.json)
        HMG_TRY(hmg_write_json(options->outputs.json, record, error));
    return options->quiet || json_goes_to_stdout(options) ? HMG_OK : hmg_write_summary(stdout, record, error);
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
        .ranks = hmg_rank_count(),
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
    HMG_TRY(hmg_find_flows(&run->arena, &run->problem, record.solution, &record.flows, error));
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
    record.peak_memory_bytes = (hmg_offset)hmg_max_of_ranks((double)hmg_peak_memory());
    return hmg_agree(hmg_rank() == 0 ? write_record(options, &record, error) : HMG_OK, error);
}
