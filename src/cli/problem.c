/* The problem of a run, with its permeability file, whose inactive boxes take their cells out of the mesh. */
#include "run.h"

/* is_pocket [num_parts] = whether inactive cells have cut a part off from all that could set its level of q.
 */
static hmg_status find_pockets(const hmg_problem *problem, bool *is_pocket, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_mesh *mesh = problem->mesh;
    hmg_offset *held = NULL, *cut = NULL;
    HMG_NEW(&scratch, held, mesh->num_parts, error);
    HMG_NEW(&scratch, cut, mesh->num_parts, error);
    for (hmg_index face = 0; face < mesh->num_faces; face++) {
        const hmg_index part = mesh->cell_part[mesh->face_cells[2 * (hmg_offset)face]];
        const hmg_condition condition = problem->face_condition[face];
        held[part] += condition != HMG_FACE_INTERIOR && condition != HMG_FACE_NO_FLOW;
        cut[part] += mesh->face_exposed[face];
    }
    for (hmg_index cell = 0; cell < mesh->num_cells; cell++) {
        hmg_cell_data data;
        if (held[mesh->cell_part[cell]] > 0)
            continue;
        hmg_problem_cell(problem, cell, &data);
        held[mesh->cell_part[cell]] = !data.reaction_is_constant || data.reaction > 0;
    }
    hmg_ranks_total(mesh->num_parts, held);
    hmg_ranks_total(mesh->num_parts, cut);
    for (hmg_index part = 0; part < mesh->num_parts; part++)
        is_pocket[part] = cut[part] > 0 && held[part] == 0;
    return HMG_OK;
}

static hmg_status warn_of_pockets(hmg_run *run, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_mesh *mesh = &run->mesh;
    bool *is_pocket = NULL;
    HMG_NEW(&scratch, is_pocket, mesh->num_parts, error);
    HMG_TRY(find_pockets(&run->problem, is_pocket, error));
    hmg_index pockets = 0, own_cells = 0;
    double first[3] = {0};
    for (hmg_index part = 0; part < mesh->num_parts; part++)
        pockets += is_pocket[part];
    if (pockets == 0)
        return HMG_OK;
    for (hmg_index cell = 0; cell < mesh->num_cells; cell++)
        if (is_pocket[mesh->cell_part[cell]] && own_cells++ == 0)
            hmg_mesh_cell_measure(mesh, cell, first);
    hmg_broadcast(hmg_first_rank_with(own_cells > 0), first, sizeof first);
    const long long cells = hmg_total_of_ranks(own_cells);
    hmg_warn(
        &run->log,
        "inactive boxes of %s cut off %d pocket%s, %lld cell%s in all, that no boundary condition reaches, "
        "as at %s. A source there has no way out, and without one q is set to 0. Make those boxes "
        "inactive too, or give them a way out",
        run->kappa_file.path, pockets, pockets == 1 ? "" : "s", cells, cells == 1 ? "" : "s",
        hmg_mesh_describe_point(mesh, first).text);
    return HMG_OK;
}

/* Only a problem on the whole mesh can tell which cells take their K from the file. It is then made again. */
static hmg_status remove_inactive(hmg_run *run, const hmg_problem_spec *spec, hmg_error *error)
{
    const hmg_kappa_file *file = &spec->kappa_file;
    const long long removed = run->kappa_file.inactive_cells = file->usage->num_inactive;
    HMG_CHECK(removed < run->mesh.whole.num_cells, error, HMG_BAD_INPUT,
              "every cell lies in an inactive box of %s (zero K, ACTNUM 0 or NODATA), so nothing is left to "
              "solve; check the file, and -kappa_layers",
              file->path);
    HMG_TRY(hmg_mesh_remove_cells(&run->mesh, file->usage->is_inactive, error));
    hmg_problem_free(&run->problem);
    const hmg_status status = hmg_problem_create(spec, &run->mesh, &run->problem, error);
    if (status == HMG_BAD_INPUT)
        hmg_error_prefix(error,
                         "inactive boxes of %s take %lld cell%s out of the mesh, and then: ", file->path,
                         removed, removed == 1 ? "" : "s");
    return status == HMG_OK ? warn_of_pockets(run, error) : status;
}

static hmg_status make_with_file(hmg_run *run, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_options *options = &run->options;
    hmg_problem_spec spec = options->problem;
    hmg_kappa_file *file = &spec.kappa_file;
    file->dims_are_given = options->kappa_dims.count != 0;
    const hmg_tuple *dims = file->dims_are_given ? &options->kappa_dims : &options->grid_counts;
    file->num_dims = dims->count;
    for (int d = 0; d < 3; d++)
        file->dims[d] = (int64_t)dims->values[d];

    hmg_permeability field;
    hmg_overlay overlay;
    hmg_kappa_usage usage;
    HMG_TRY(hmg_permeability_read(&scratch, file, &run->log, &field, error));
    if (field.num_includes > 0)
        HMG_TRY(hmg_outputs_check(&options->outputs, field.num_includes, field.includes, error));
    HMG_TRY(hmg_overlay_create(&scratch, file, &field, &run->mesh, &run->log, &overlay, error));
    run->kappa_file = hmg_overlay_describe(&overlay);
    file->overlay = &overlay;
    file->usage = &usage;
    HMG_TRY(hmg_problem_create(&spec, &run->mesh, &run->problem, error));
    run->kappa_file.least = usage.least;
    run->kappa_file.most = usage.most;
    return usage.num_inactive > 0 ? remove_inactive(run, &spec, error) : HMG_OK;
}

hmg_status hmg_run_make_problem(hmg_run *run, hmg_error *error)
{
    const hmg_problem_spec *spec = &run->options.problem;
    HMG_TRY(spec->kappa_file.path ? make_with_file(run, error)
                                  : hmg_problem_create(spec, &run->mesh, &run->problem, error));
    return HMG_OK;
}
