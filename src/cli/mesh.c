/* The mesh of a run, and the places of its probes. */
#include "run.h"

#include <math.h>
#include <string.h>

/* From the user's coordinates to ours. */
static void probe_point(const hmg_mesh *mesh, const hmg_tuple *given, double point[3])
{
    for (int d = 0; d < 3; d++)
        point[d] = d < mesh->dim ? given->values[mesh->axes[d]] - mesh->origin[d] : 0;
}

/* Until the probes are located, each site's `reference` is its physical point. Refinement and spreading hide
 * how a faceted boundary bends, so the first rank moves a point just outside one onto it beforehand. */
static hmg_status place_probes(hmg_run *run, hmg_error *error)
{
    const hmg_options *options = &run->options;
    HMG_SCRATCH(scratch);
    hmg_locator *locator = NULL;
    const int count = hmg_rank() == 0 ? options->num_probes : 0;
    if (options->mesh_path && (options->refinements > 0 || hmg_rank_count() > 1) && count > 0)
        HMG_TRY(hmg_locator_create(&scratch, &run->mesh, &locator, error));
    HMG_NEW(&run->arena, run->sites, options->num_probes, error);
    for (int i = 0; i < count; i++) {
        double *point = run->sites[i].reference, reference[3];
        probe_point(&run->mesh, &options->probes[i], point);
        const hmg_index cell = locator ? hmg_locator_find(locator, point, reference) : HMG_NONE;
        if (cell != HMG_NONE)
            hmg_mesh_map(&run->mesh, cell, 1, reference, point, NULL);
    }
    hmg_broadcast(0, run->sites, sizeof *run->sites * options->num_probes);
    return HMG_OK;
}

static bool uses_fields(const hmg_options *options)
{
    bool any = false;
    for (int i = 0; i < options->num_named; i++)
        any |= options->named[i].kind == HMG_NAMED_FIELD;
    return any;
}

/* The first rank reads the file. */
static hmg_status make_from_file(hmg_run *run, hmg_error *error)
{
    const hmg_options *options = &run->options;
    const hmg_mesh_changes changes = {options->scale, options->fuse};
    HMG_TRY(hmg_agree(
        hmg_rank() == 0 ? hmg_mesh_read(options->mesh_path, changes, &run->mesh, &run->log, error) : HMG_OK,
        error));
    hmg_mesh_size size = hmg_mesh_refined_size(&run->mesh, options->refinements);
    hmg_broadcast(0, &size, sizeof size);
    HMG_TRY(hmg_run_check_size(run, &size, error));
    HMG_TRY(place_probes(run, error));
    return hmg_mesh_spread(&run->mesh, options->refinements, uses_fields(options), error);
}

hmg_status hmg_run_make_mesh(hmg_run *run, hmg_error *error)
{
    const hmg_options *options = &run->options;
    hmg_progress(&run->log, "mesh", -1);
    if (options->mesh_path)
        return make_from_file(run, error);
    const hmg_mesh_size size = hmg_grid_size(&options->grid, options->refinements);
    HMG_TRY(hmg_run_check_size(run, &size, error));
    HMG_TRY(hmg_mesh_from_grid(&options->grid, &run->mesh, error));
    HMG_TRY(hmg_mesh_place_grid(&run->mesh, options->grid_origin.values, error));
    HMG_TRY(place_probes(run, error));
    return hmg_mesh_refine(&run->mesh, options->refinements, error);
}

static hmg_status refuse_outside(const hmg_mesh *mesh, hmg_error *error)
{
    char box[300] = "";
    double lower[3], upper[3];
    hmg_mesh_user_point(mesh, mesh->lower, lower);
    hmg_mesh_user_point(mesh, mesh->upper, upper);
    for (int d = 0; d < hmg_mesh_user_dim(mesh); d++)
        snprintf(box + strlen(box), sizeof box - strlen(box), "%s[%.9g, %.9g]", d > 0 ? " x " : "", lower[d],
                 upper[d]);
    return HMG_FAIL(error, HMG_BAD_INPUT, "the point is outside the mesh, whose bounding box is %s%s", box,
                    mesh->face_exposed ? ", and which has lost its inactive cells" : "");
}

static hmg_status check_coordinates(const hmg_mesh *mesh, const hmg_tuple *given, hmg_error *error)
{
    const int normal = mesh->axes[2];
    const double plane = mesh->origin[2];
    const bool lies_in_plane = given->count == 3 && fabs(given->values[normal] - plane) <=
                                                        1e-7 * mesh->diameter + 1e-14 * fabs(plane);
    if (mesh->dim == 2 && normal != 2)
        HMG_CHECK(lies_in_plane, error, HMG_BAD_INPUT,
                  "the mesh lies in the plane %c = %.15g, so give X,Y,Z with that %c", "xyz"[normal], plane,
                  "xyz"[normal]);
    else
        HMG_CHECK(given->count == mesh->dim || (mesh->dim == 2 && lies_in_plane), error, HMG_BAD_INPUT,
                  "the mesh is %dD, so give %d coordinates", mesh->dim, mesh->dim);
    return HMG_OK;
}

/* Returns how well this rank can serve the probe: 0 if one of its cells holds the point, and else less by the
 * distance. */
static double locate_probe(const hmg_mesh *mesh, const hmg_locator *locator, hmg_probe_site *site)
{
    const double point[3] = {site->reference[0], site->reference[1], site->reference[2]};
    site->cell = hmg_locator_find(locator, point, site->reference);
    if (site->cell == HMG_NONE)
        return -INFINITY;
    double found[3];
    hmg_mesh_map(mesh, site->cell, 1, site->reference, found, NULL);
    const double distance = hypot(hypot(found[0] - point[0], found[1] - point[1]), found[2] - point[2]);
    return distance > 1e-8 * mesh->hmin + 8 * mesh->resolution ? -distance : 0;
}

static hmg_status check_probe(hmg_run *run, int i, bool is_found, hmg_error *error)
{
    const hmg_tuple *given = &run->options.probes[i];
    HMG_TRY(check_coordinates(&run->mesh, given, error));
    memcpy(run->probes[i].point, given->values, (size_t)hmg_mesh_user_dim(&run->mesh) * sizeof(double));
    return is_found ? HMG_OK : refuse_outside(&run->mesh, error);
}

hmg_status hmg_run_locate_probes(hmg_run *run, hmg_error *error)
{
    const int count = run->options.num_probes;
    if (count == 0)
        return HMG_OK;
    HMG_SCRATCH(scratch);
    hmg_locator *locator;
    double *scores = NULL;
    bool *is_own = NULL;
    HMG_TRY(hmg_locator_create(&scratch, &run->mesh, &locator, error));
    HMG_NEW(&scratch, scores, count, error);
    HMG_NEW(&scratch, is_own, count, error);
    HMG_NEW(&run->arena, run->probes, count, error);
    for (int i = 0; i < count; i++)
        scores[i] = locate_probe(&run->mesh, locator, &run->sites[i]);
    HMG_TRY(hmg_elect(count, scores, is_own, error));
    hmg_ranks_max(count, scores);
    for (int i = 0; i < count; i++) {
        const hmg_tuple *given = &run->options.probes[i];
        run->sites[i].cell = is_own[i] ? run->sites[i].cell : HMG_NONE;
        if (check_probe(run, i, scores[i] > -INFINITY, error) != HMG_OK) {
            hmg_error_prefix(error, "-probe '%.100s': ", given->text);
            return hmg_blame_place(given->place, error);
        }
    }
    return HMG_OK;
}
