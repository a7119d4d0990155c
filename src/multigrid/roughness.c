/* Where to look for more than linear functions. */
#include "roughness.h"

/* Stretching a cell s times acts like a contrast of s^2 between its directions. The two together may reach
 * the first of these on a smooth face, and the second on a rough one. */
static const double smooth_contrast = 8.5, rough_contrast = 200;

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
static int grade(const roughness *cells, hmg_index a, hmg_index b)
{
    const double least = HMG_MIN(cells->stiffness[a][0], cells->stiffness[b][0]);
    const double largest = HMG_MAX(cells->stiffness[a][1], cells->stiffness[b][1]);
    const double stretch = (cells->stretch[a] + cells->stretch[b]) / 2;
    const double contrast = largest * stretch * stretch;
    return contrast > rough_contrast * least ? FACE_VERY_ROUGH : contrast > smooth_contrast * least;
}

bool hmg_has_rough_cell(const roughness *cells, hmg_index num_cells)
{
    for (hmg_index c = 0; c < num_cells; c++)
        if (grade(cells, c, c) != FACE_SMOOTH)
            return true;
    return false;
}

hmg_status hmg_find_rough_faces(hmg_arena *arena, const roughness *macros, const hmg_agglomeration *mesh,
                                bool everywhere, uint8_t **rough, hmg_error *error)
{
    uint8_t *flags = NULL;
    bool any = false;
    HMG_NEW(arena, flags, mesh->num_faces, error);
#pragma omp parallel for schedule(static) reduction(|| : any) if (mesh->num_faces > HMG_LEAST_FOR_THREADS)
    for (hmg_index f = 0; f < mesh->num_faces; f++) {
        const hmg_index a = mesh->face_macros[f][0],
                        b = mesh->face_macros[f][mesh->face_macros[f][1] != HMG_NONE];
        if (a == HMG_NONE)
            continue;
        if (mesh->is_same_mesh) /* the mean stretch spares the many faces with one poor cell beside them */
            flags[f] = grade(macros, a, a) || grade(macros, b, b) ? grade(macros, a, b) : FACE_SMOOTH;
        else
            flags[f] = everywhere ? FACE_VERY_ROUGH : grade(macros, a, b);
        any = any || flags[f];
    }
    *rough = any ? flags : NULL;
    return HMG_OK;
}
