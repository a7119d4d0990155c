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

/* Until the probes are located, each site's `reference` is its physical point. Refinement hides how a faceted
 * boundary bends, so a point just outside one is moved onto it beforehand. */
static hmg_status place_probes(hmg_run *run, hmg_error *error)
{
    const hmg_options *options = &run->options;
    HMG_SCRATCH(scratch);
    hmg_locator *locator = NULL;
    if (options->mesh_path && options->refinements > 0 && options->num_probes > 0)
        HMG_TRY(hmg_locator_create(&scratch, &run->mesh, &locator, error));
    HMG_NEW(&run->arena, run->sites, options->num_probes, error);
    for (int i = 0; i < options->num_probes; i++) {
        double *point = run->sites[i].reference, reference[3];
        probe_point(&run->mesh, &options->probes[i], point);
        const hmg_index cell = locator ? hmg_locator_find(locator, point, reference) : HMG_NONE;
        if (cell != HMG_NONE)
            hmg_mesh_map(&run->mesh, cell, 1, reference, point, NULL);
    }
    return HMG_OK;
}

hmg_status hmg_run_make_mesh(hmg_run *run, hmg_error *error)
{
    const hmg_options *options = &run->options;
    hmg_progress(&run->log, "mesh", -1);
    if (options->mesh_path)
        HMG_TRY(hmg_mesh_read(options->mesh_path, (hmg_mesh_changes){options->scale, options->fuse},
                              &run->mesh, &run->log, error));
    const hmg_mesh_size size = options->mesh_path ? hmg_mesh_refined_size(&run->mesh, options->refinements)
                                                  : hmg_grid_size(&options->grid, options->refinements);
    HMG_TRY(hmg_run_check_size(run, &size, error));
    if (!options->mesh_path) {
        HMG_TRY(hmg_mesh_from_grid(&options->grid, &run->mesh, error));
        HMG_TRY(hmg_mesh_place_grid(&run->mesh, options->grid_origin.values, error));
    }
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

static hmg_status locate_probe(hmg_run *run, const hmg_locator *locator, int i, hmg_error *error)
{
    const hmg_tuple *given = &run->options.probes[i];
    hmg_probe_site *site = &run->sites[i];
    HMG_TRY(check_coordinates(&run->mesh, given, error));
    memcpy(run->probes[i].point, given->values, (size_t)hmg_mesh_user_dim(&run->mesh) * sizeof(double));
    const double point[3] = {site->reference[0], site->reference[1], site->reference[2]};
    site->cell = hmg_locator_find(locator, point, site->reference);
    return site->cell >= 0 ? HMG_OK : refuse_outside(&run->mesh, error);
}

hmg_status hmg_run_locate_probes(hmg_run *run, hmg_error *error)
{
    if (run->options.num_probes == 0)
        return HMG_OK;
    HMG_SCRATCH(scratch);
    hmg_locator *locator;
    HMG_TRY(hmg_locator_create(&scratch, &run->mesh, &locator, error));
    HMG_NEW(&run->arena, run->probes, run->options.num_probes, error);
    for (int i = 0; i < run->options.num_probes; i++) {
        const hmg_tuple *given = &run->options.probes[i];
        if (locate_probe(run, locator, i, error) != HMG_OK) {
            hmg_error_prefix(error, "-probe '%.100s': ", given->text);
            return hmg_blame_place(given->place, error);
        }
    }
    return HMG_OK;
}
