/* Where each face's unknowns stand in the matrix of its macro-element. */
#include "macro.h"

#include "multigrid/policy/tuning.h"

/* Places the faces of each bucket one after the other. */
static void place_faces(const hmg_skeleton *fine, const hmg_buckets *buckets, hmg_index count, int *offset,
                        int *total)
{
#pragma omp parallel for schedule(static) if (count > HMG_LEAST_FOR_THREADS)
    for (hmg_index b = 0; b < count; b++)
        for (hmg_offset i = buckets->start[b]; i < buckets->start[b + 1]; i++) {
            offset[buckets->items[i]] = total[b];
            total[b] += hmg_face_size(fine, buckets->items[i]);
        }
}

hmg_status hmg_place_macro_rows(hmg_arena *arena, const hmg_skeleton *fine, const hmg_agglomeration *mesh,
                                const hmg_skeleton *coarse, macro_rows *rows, hmg_error *error)
{
    const hmg_index num_macros = coarse->num_cells;
    *rows = (macro_rows){0};
    HMG_NEW(arena, rows->offset, fine->num_faces, error);
    HMG_NEW(arena, rows->interior_size, num_macros, error);
    HMG_NEW(arena, rows->full_size, coarse->num_faces, error);
    HMG_NEW(arena, rows->full_rows, coarse->num_faces, error);
    HMG_NEW(arena, rows->boundary_size, num_macros, error);
    place_faces(fine, &mesh->interior, num_macros, rows->offset, rows->interior_size);
    place_faces(fine, &mesh->members, coarse->num_faces, rows->offset, rows->full_size);

    int most_rows = 0;
#pragma omp parallel for schedule(static) reduction(max : most_rows) if (num_macros > HMG_LEAST_FOR_THREADS)
    for (hmg_index m = 0; m < num_macros; m++) {
        for (int k = 0; k < hmg_count_faces(coarse, m); k++) {
            const hmg_index f = hmg_faces_of(coarse, m)[k];
            rows->full_rows[f][hmg_side_of_face(coarse, m, f)] = rows->boundary_size[m];
            rows->boundary_size[m] += rows->full_size[f];
        }
        most_rows = HMG_MAX(most_rows, rows->interior_size[m] + rows->boundary_size[m]);
    }
    rows->most_rows = most_rows;
    for (hmg_index f = 0; f < coarse->num_faces; f++)
        rows->largest_face = HMG_MAX(rows->largest_face, rows->full_size[f]);
    if (most_rows <= MOST_MACRO_ROWS)
        return HMG_OK;
    hmg_error_set(error, HMG_BAD_INPUT, "a macro-element would hold %d unknowns, and the limit is %d",
                  most_rows, MOST_MACRO_ROWS);
    error->cause = HMG_CAUSE_LARGE_MACRO;
    return HMG_BAD_INPUT;
}
