/* Where to look for more than linear functions. */
#include "roughness.h"

/* Stretching a cell s times acts like a contrast of s^2 between its directions. The two together may reach
 * this. */
static const double smooth_contrast = 8.5;

hmg_status hmg_roughness_coarsen(hmg_arena *arena, const roughness *fine, const hmg_agglomeration *mesh,
                                 roughness *coarse, hmg_error *error)
{
    if (mesh->is_same_mesh) {
        *coarse = *fine;
        return HMG_OK;
    }
    HMG_NEW(arena, coarse->stiffness, mesh->num_macros, error);
    HMG_NEW(arena, coarse->stretch, mesh->num_macros, error);
#pragma omp parallel for schedule(static) if (mesh->num_macros > HMG_LEAST_FOR_THREADS)
    for (hmg_index m = 0; m < mesh->num_macros; m++) {
        const hmg_index *cells = mesh->cells.items + mesh->cells.start[m];
        const hmg_offset count = mesh->cells.start[m + 1] - mesh->cells.start[m];
        double least = fine->stiffness[cells[0]][0], largest = 0, stretch = 0;
        for (hmg_offset i = 0; i < count; i++) {
            least = HMG_MIN(least, fine->stiffness[cells[i]][0]);
            largest = HMG_MAX(largest, fine->stiffness[cells[i]][1]);
            stretch += fine->stretch[cells[i]];
        }
        coarse->stiffness[m][0] = least;
        coarse->stiffness[m][1] = largest;
        coarse->stretch[m] = (float)(stretch / (double)count);
    }
    return HMG_OK;
}

/* Over two cells of a level together, or one that is given twice. */
static bool is_rough(const roughness *cells, hmg_index a, hmg_index b)
{
    const double least = HMG_MIN(cells->stiffness[a][0], cells->stiffness[b][0]);
    const double largest = HMG_MAX(cells->stiffness[a][1], cells->stiffness[b][1]);
    const double stretch = (cells->stretch[a] + cells->stretch[b]) / 2;
    return largest * stretch * stretch > smooth_contrast * least;
}

bool hmg_has_rough_cell(const roughness *cells, hmg_index num_cells)
{
    for (hmg_index c = 0; c < num_cells; c++)
        if (is_rough(cells, c, c))
            return true;
    return false;
}

hmg_status hmg_find_rough_faces(hmg_arena *arena, const roughness *macros, const hmg_agglomeration *mesh,
                                bool everywhere, bool **rough, hmg_error *error)
{
    bool *flags = NULL, any = false;
    HMG_NEW(arena, flags, mesh->num_faces, error);
#pragma omp parallel for schedule(static) reduction(|| : any) if (mesh->num_faces > HMG_LEAST_FOR_THREADS)
    for (hmg_index f = 0; f < mesh->num_faces; f++) {
        const hmg_index a = mesh->face_macros[f][0],
                        b = mesh->face_macros[f][mesh->face_macros[f][1] != HMG_NONE];
        if (a == HMG_NONE)
            continue;
        if (mesh->is_same_mesh) /* the mean stretch spares the many faces with one poor cell beside them */
            flags[f] = (is_rough(macros, a, a) || is_rough(macros, b, b)) && is_rough(macros, a, b);
        else
            flags[f] = everywhere || is_rough(macros, a, b);
        any = any || flags[f];
    }
    *rough = any ? flags : NULL;
    return HMG_OK;
}
