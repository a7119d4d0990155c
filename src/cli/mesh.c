/* The mesh of a run, and the places of its probes. */
#include "run.h"

#include <math.h>
#include <string.h>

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
