/* Where each face's unknowns stand in the matrix of its macro-element. */
#include "macro.h"

/* A macro-element is factored as a dense matrix, in time that grows with the cube of this. */
enum { MOST_MACRO_ROWS = 30000 };

/* Places the faces of each bucket one after the other. */
static void place_faces(const hmg_dtn *dtn, const hmg_buckets *buckets, hmg_index count, int *offset,
                        int *total)
{
#pragma omp parallel for schedule(static) if (count > HMG_LEAST_FOR_THREADS)
    for (hmg_index b = 0; b < count; b++)
        for (hmg_offset i = buckets->start[b]; i < buckets->start[b + 1]; i++) {
            offset[buckets->items[i]] = total[b];
            total[b] += hmg_dtn_face_size(dtn, buckets->items[i]);
        }
}

hmg_status hmg_measure_macros(coarsening *step, hmg_error *error)
{
    const hmg_dtn *dtn = step->fine->dtn;
    const hmg_agglomeration *mesh = &step->mesh;
    HMG_NEW(&step->arena, step->offset, dtn->num_faces, error);
    HMG_NEW(&step->arena, step->interior_size, mesh->num_macros, error);
    HMG_NEW(&step->arena, step->full_size, mesh->num_faces, error);
    HMG_NEW(&step->arena, step->full_rows, mesh->num_faces, error);
    HMG_NEW(&step->arena, step->boundary_size, mesh->num_macros, error);
    place_faces(dtn, &mesh->interior, mesh->num_macros, step->offset, step->interior_size);
    place_faces(dtn, &mesh->members, mesh->num_faces, step->offset, step->full_size);

    int most_rows = 0;
#pragma omp parallel for schedule(static)                                                                    \
    reduction(max                                                                                            \
              : most_rows) if (mesh->num_macros > HMG_LEAST_FOR_THREADS)
    for (hmg_index m = 0; m < mesh->num_macros; m++) {
        for (hmg_offset k = mesh->faces.start[m]; k < mesh->faces.start[m + 1]; k++) {
            const hmg_index f = mesh->faces.items[k];
            step->full_rows[f][mesh->face_macros[f][0] != m] = step->boundary_size[m];
            step->boundary_size[m] += step->full_size[f];
        }
        most_rows = HMG_MAX(most_rows, step->interior_size[m] + step->boundary_size[m]);
    }
    step->most_rows = most_rows;
    for (hmg_index f = 0; f < mesh->num_faces; f++)
        step->largest_face = HMG_MAX(step->largest_face, step->full_size[f]);
    HMG_CHECK(
        step->most_rows <= MOST_MACRO_ROWS, error, HMG_BAD_INPUT,
        "a macro-element would hold %d unknowns, and the limit is %d; raise -levels or -seeds, or leave "
        "them out",
        step->most_rows, MOST_MACRO_ROWS);
    return HMG_OK;
}
