/* A level that is the leading part of the one above. */
#include "truncation.h"

/* ---- Structure ---- */

transfer_layout hmg_try_truncation(const hmg_skeleton *fine, const tile_layout *tiles, int kept)
{
    bool is_even = kept <= tiles->tile_size;
    for (hmg_index f = 0; f < fine->num_faces && is_even; f++)
        is_even = hmg_face_size(fine, f) == 0 || hmg_face_size(fine, f) == fine->max_face_size;
    if (!hmg_on_all_ranks(is_even && fine->max_face_size > 0))
        return (transfer_layout){0};
    const int rows = (fine->max_face_size + tiles->tile_size - 1) / tiles->tile_size;
    return (transfer_layout){.is_truncation = true, .kept = kept, .stride = rows * tiles->tile_size};
}

hmg_status hmg_truncate_skeleton(hmg_arena *arena, const transfer_layout *transfer, hmg_skeleton *skeleton,
                                 hmg_error *error)
{
    HMG_SCRATCH(scratch);
    int *size = NULL;
    HMG_NEW(&scratch, size, skeleton->num_faces, error);
    HMG_SHARED_FOR (f, skeleton->num_faces, HMG_LEAST_FOR_THREADS)
        size[f] = HMG_MIN(hmg_face_size(skeleton, f), transfer->kept);
    return hmg_skeleton_number(arena, size, skeleton, error);
}

/* A face's first row has a run of `rows` tiles for each earlier face, and the first of each run is wanted. */
hmg_status hmg_truncate_layout(hmg_arena *arena, const tile_layout *fine, const transfer_layout *transfer,
                               const hmg_skeleton *coarse, bool has_tiles, tile_layout *layout,
                               hmg_error *error)
{
    *layout = (tile_layout){.length = hmg_unknowns(coarse)};
    HMG_NEW(arena, layout->slot, coarse->num_faces, error);
    HMG_SHARED_FOR (f, coarse->num_faces, HMG_LEAST_FOR_THREADS)
        layout->slot[f] = fine->slot[f] / transfer->stride * transfer->kept;
    if (!has_tiles)
        return HMG_OK;

    const int rows = transfer->stride / fine->tile_size;
    const hmg_index num_tasks = fine->tasks.phase_start[fine->tasks.num_phases];
    layout->tile_size = transfer->kept;
    layout->num_rows = fine->num_rows / rows;
    layout->tasks = fine->tasks;
    HMG_NEW(arena, layout->tasks.task_start, (hmg_offset)num_tasks + 1, error);
    HMG_NEW(arena, layout->row_start, (hmg_offset)layout->num_rows + 1, error);
    for (hmg_index t = 0; t <= num_tasks; t++)
        layout->tasks.task_start[t] = fine->tasks.task_start[t] / rows;
    for (hmg_offset row = 0; row <= layout->num_rows; row++)
        layout->row_start[row] = fine->row_start[row * rows] / rows / rows;
    return HMG_OK;
}

/* ---- Values ---- */

HMG_INLINE void copy_leading_block(const int n, const double *from, int from_size, double *to)
{
    for (int i = 0; i < n; i++)
        memcpy(to + i * n, from + i * from_size, (size_t)n * sizeof *to);
}

hmg_status hmg_truncate_scaling(hmg_arena *arena, const scaled_level *fine, const hmg_dtn *view,
                                scaled_level *level, hmg_error *error)
{
    *level = (scaled_level){
        .skeleton = view->skeleton, .dtn = view, .dim = fine->dim, .coordinates = fine->coordinates};
    HMG_TRY(hmg_scaling_allocate(arena, level, error));
    HMG_SHARED_FOR (f, view->skeleton->num_faces, HMG_LEAST_FOR_THREADS) {
        const face_functions from = scaled_functions(fine, f);
        const int n = hmg_face_size(view->skeleton, f);
#define COPY_RIGHT(kept) copy_leading_block(kept, from.right, from.size, level->right + level->block_start[f])
        HMG_FOR_SMALL_SIZE(n, COPY_RIGHT);
        if (!view->symmetric)
            copy_leading_block(n, from.left, from.size, level->left + level->block_start[f]);
        level->strength[f] = fine->strength[f];
    }
    return HMG_OK;
}

static inline void copy_corner(int size, const float *from, int from_size, float *to)
{
    for (int i = 0; i < size; i++)
        hmg_store_floats_first(to + i * size, hmg_load_floats(from + place_in_tile(from_size, i, 0)), size);
}

hmg_status hmg_truncate_tiles(hmg_arena *arena, const tile_matrix *fine, const transfer_layout *transfer,
                              const tile_layout *layout, tile_matrix *matrix, hmg_error *error)
{
    const int size = transfer->kept, rows = transfer->stride / fine->tile_size;
    const int fine_size = fine->tile_size, fine_area = fine_size * fine_size;
    HMG_TRY(hmg_tiles_allocate(arena, layout, fine->symmetric, matrix, error));
    HMG_SHARED_FOR (row, matrix->num_rows, HMG_LEAST_FOR_THREADS) {
        const hmg_offset *start = fine->row_start + (hmg_offset)row * rows;
        hmg_offset tile = matrix->row_start[row];
        for (hmg_offset from = start[0]; from < start[1]; from += rows, tile++) {
            hmg_prefetch(fine->lower + from * fine_area, 1);
            matrix->columns[tile] = fine->columns[from] / (rows * fine_size) * size;
            copy_corner(size, fine->lower + from * fine_area, fine_size, matrix->lower + tile * size * size);
            if (!fine->symmetric)
                copy_corner(size, fine->upper + from * fine_area, fine_size,
                            matrix->upper + tile * size * size);
        }
    }
    return HMG_OK;
}
