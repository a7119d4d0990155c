/* A level that is the leading part of the one above. */
#include "truncation.h"

bool hmg_linear_functions_lead(const scaled_level *level, hmg_index face)
{
    const int dim = level->dim, width = dim + 1, size = hmg_dtn_face_size(level->dtn, face);
    if (size < dim)
        return false;
    const double *x = coordinates_on(level, face);
    double slopes = 0, rest = 0;
    for (int i = width; i < dim * width; i++)
        slopes += x[i] * x[i];
    for (int i = dim * width; i < size * width; i++)
        rest += x[i] * x[i];
    return x[dim * width - width] == 0 && rest <= 1e-16 * slopes;
}

bool hmg_can_truncate(const scaled_level *level, const tile_matrix *matrix)
{
    const hmg_dtn *dtn = level->dtn;
    if (level->pointwise || level->dim > matrix->tile_size)
        return false;
    bool lead = true;
#pragma omp parallel for schedule(static) reduction(&& : lead) if (dtn->num_faces > HMG_LEAST_FOR_THREADS)
    for (hmg_index f = 0; f < dtn->num_faces; f++) {
        const int size = hmg_dtn_face_size(dtn, f);
        hmg_prefetch(coordinates_on(level, f), 1);
        lead = lead && (size == 0 || (size == dtn->max_face_size && hmg_linear_functions_lead(level, f)));
    }
    return lead;
}

hmg_status hmg_truncate_level(const scaled_level *fine, const tile_matrix *matrix, level_transfer *transfer,
                              hmg_dtn *view, hmg_error *error)
{
    const int rows = (fine->dtn->max_face_size + matrix->tile_size - 1) / matrix->tile_size;
    *transfer = (level_transfer){.kept = fine->dim, .stride = rows * matrix->tile_size};
    return hmg_dtn_truncate(fine->dtn, transfer->kept, view, error);
}

HMG_INLINE void copy_leading_block(const int n, const double *from, int from_size, double *to)
{
    for (int i = 0; i < n; i++)
        memcpy(to + i * n, from + i * from_size, (size_t)n * sizeof *to);
}

hmg_status hmg_truncate_scaling(const scaled_level *fine, const hmg_dtn *view, scaled_level *level,
                                hmg_error *error)
{
    *level = (scaled_level){.dtn = view, .dim = fine->dim, .coordinates = fine->coordinates};
    HMG_TRY(hmg_scaling_allocate(level, error));
    HMG_SHARED_FOR (f, view->num_faces, HMG_LEAST_FOR_THREADS) {
        const face_functions from = scaled_functions(fine, f);
        const int n = hmg_dtn_face_size(view, f);
#define COPY_RIGHT(kept) copy_leading_block(kept, from.right, from.size, level->right + level->block_start[f])
        HMG_FOR_SMALL_SIZE(n, COPY_RIGHT);
        if (!view->symmetric)
            copy_leading_block(n, from.left, from.size, level->left + level->block_start[f]);
        level->strength[f] = fine->strength[f];
    }
    return HMG_OK;
}

void hmg_truncate_slots(const level_transfer *transfer, hmg_index num_faces, const hmg_index *fine,
                        hmg_index *slot)
{
    HMG_SHARED_FOR (f, num_faces, HMG_LEAST_FOR_THREADS)
        slot[f] = fine[f] / transfer->stride * transfer->kept;
}

static inline void copy_corner(int size, const float *from, int from_size, float *to)
{
    for (int i = 0; i < size; i++)
        hmg_store_floats_first(to + i * size, hmg_load_floats(from + place_in_tile(from_size, i, 0)), size);
}

/* A face's first row has a run of `rows` tiles for each earlier face, and the first of each run is wanted. */
hmg_status hmg_truncate_tiles(hmg_arena *arena, const tile_matrix *fine, const level_transfer *transfer,
                              tile_matrix *matrix, hmg_error *error)
{
    const int size = transfer->kept, rows = transfer->stride / fine->tile_size;
    const int fine_size = fine->tile_size, fine_area = fine_size * fine_size;
    const hmg_index num_tasks = fine->plan.phase_start[fine->plan.num_phases];
    *matrix = (tile_matrix){.tile_size = size, .num_rows = fine->num_rows / rows, .plan = fine->plan};
    HMG_NEW(arena, matrix->plan.task_start, (hmg_offset)num_tasks + 1, error);
    for (hmg_index t = 0; t <= num_tasks; t++)
        matrix->plan.task_start[t] = fine->plan.task_start[t] / rows;
    HMG_NEW(arena, matrix->row_start, (hmg_offset)matrix->num_rows + 1, error);
    const hmg_offset tiles = matrix->row_start[matrix->num_rows] =
        fine->row_start[fine->num_rows] / rows / rows;
    HMG_TRY(hmg_tiles_allocate(arena, tiles, fine->upper == fine->lower, matrix, error));

    HMG_SHARED_FOR (row, matrix->num_rows, HMG_LEAST_FOR_THREADS) {
        const hmg_offset *start = fine->row_start + (hmg_offset)row * rows;
        hmg_offset tile = matrix->row_start[row] = rows == 1 ? start[0] : start[0] / (rows * rows);
        for (hmg_offset from = start[0]; from < start[1]; from += rows, tile++) {
            hmg_prefetch(fine->lower + from * fine_area, 1);
            matrix->columns[tile] = fine->columns[from] / (rows * fine_size) * size;
            copy_corner(size, fine->lower + from * fine_area, fine_size, matrix->lower + tile * size * size);
            if (fine->upper != fine->lower)
                copy_corner(size, fine->upper + from * fine_area, fine_size,
                            matrix->upper + tile * size * size);
        }
    }
    return HMG_OK;
}
