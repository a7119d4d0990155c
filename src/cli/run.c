/* The stages of a run that take more than one call. */
#include "run.h"

#include "accuracy.h"

#include <fcntl.h>
#include <math.h>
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

hmg_status hmg_run_make_mesh(hmg_run *run, hmg_error *error)
{
    const hmg_options *options = &run->options;
    hmg_progress(&run->log, "mesh", -1);
    if (options->mesh_path)
        HMG_TRY(hmg_mesh_read(options->mesh_path, &run->mesh, &run->log, error));
    const hmg_mesh_size size = options->mesh_path ? hmg_mesh_refined_size(&run->mesh, options->refinements)
                                                  : hmg_grid_size(&options->grid, options->refinements);
    HMG_TRY(hmg_run_check_size(run, &size, error));
    if (!options->mesh_path)
        HMG_TRY(hmg_mesh_from_grid(&options->grid, &run->mesh, error));
    return options->refinements > 0 ? hmg_mesh_refine(&run->mesh, options->refinements, error) : HMG_OK;
}

static hmg_status refuse_outside(const hmg_mesh *mesh, hmg_error *error)
{
    char box[300] = "";
    for (int d = 0; d < mesh->dim; d++)
        snprintf(box + strlen(box), sizeof box - strlen(box), "%s[%.9g, %.9g]", d > 0 ? " x " : "",
                 mesh->origin[d] + mesh->lower[d], mesh->origin[d] + mesh->upper[d]);
    return HMG_FAIL(error, HMG_BAD_INPUT, "the point is outside the mesh, whose bounding box is %s", box);
}

static hmg_status locate_probe(const hmg_mesh *mesh, const hmg_tuple *given, hmg_probe *probe,
                               hmg_probe_site *site, hmg_error *error)
{
    const bool lies_in_plane = mesh->dim == 2 && fabs(given->values[2] - mesh->origin[2]) <= mesh->resolution;
    HMG_CHECK(given->count == mesh->dim || lies_in_plane, error, HMG_BAD_INPUT,
              "the mesh is %dD, so give %d coordinates", mesh->dim, mesh->dim);
    double point[3] = {0};
    for (int d = 0; d < mesh->dim; d++) {
        probe->point[d] = given->values[d];
        point[d] = given->values[d] - mesh->origin[d];
    }
    site->cell = hmg_mesh_locate(mesh, point, site->reference);
    return site->cell >= 0 ? HMG_OK : refuse_outside(mesh, error);
}

hmg_status hmg_run_locate_probes(hmg_run *run, hmg_error *error)
{
    HMG_NEW(&run->arena, run->probes, run->options.num_probes, error);
    HMG_NEW(&run->arena, run->sites, run->options.num_probes, error);
    for (int i = 0; i < run->options.num_probes; i++) {
        const hmg_tuple *given = &run->options.probes[i];
        if (locate_probe(&run->mesh, given, &run->probes[i], &run->sites[i], error) != HMG_OK) {
            hmg_error_prefix(error, "-probe '%.100s': ", given->text);
            return hmg_blame_place(given->place, error);
        }
    }
    return HMG_OK;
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
