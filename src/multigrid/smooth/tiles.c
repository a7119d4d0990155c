/* Lays out the tiles of a level's operator: their size, their rows, and how many each row has. */
#include "tiles.h"

/* Small tiles waste less on padding, and large ones less on indices and loops. Those whose lines fill
 * vectors exactly are cheaper than their size suggests. */
static int choose_tile_size(const hmg_skeleton *skeleton)
{
    const hmg_index samples = 1024, stride = skeleton->num_faces / samples + 1;
    int best = 1;
    double least = 0;
    for (int size = 1; size <= LARGEST_TILE; size++) {
        double rows = 0;
        for (hmg_index f = 0; f < skeleton->num_faces; f += stride) {
            const int face_rows = (hmg_face_size(skeleton, f) + size - 1) / size;
            rows += face_rows;
        }
        const bool fills_vectors = size == 2 || size == 4;
        const double cost = rows * rows * (size * size + 2 * size + 6) * (fills_vectors ? 0.8 : 1);
        if (size == 1 || cost < least) {
            best = size;
            least = cost;
        }
    }
    return best;
}

/* Gives each face its rows, and turns the schedule's runs of faces into runs of rows. */
static hmg_status number_rows(hmg_arena *arena, const hmg_skeleton *skeleton, const sweep_schedule *schedule,
                              tile_layout *layout, hmg_error *error)
{
    const int size = layout->tile_size;
    const hmg_index num_tasks = schedule->tasks.phase_start[schedule->tasks.num_phases];
    layout->tasks = schedule->tasks;
    HMG_NEW(arena, layout->tasks.task_start, (hmg_offset)num_tasks + 1, error);
    HMG_NEW(arena, layout->slot, skeleton->num_faces, error);
    HMG_NEW(arena, layout->rows, skeleton->num_faces, error);
    for (hmg_index f = 0; f < skeleton->num_faces; f++)
        layout->rows[f] = (uint16_t)((hmg_face_size(skeleton, f) + size - 1) / size);

    hmg_index rows = 0;
    for (hmg_index t = 0; t < num_tasks; t++) {
        for (hmg_index i = schedule->tasks.task_start[t], end = schedule->tasks.task_start[t + 1]; i < end;
             i++) {
            layout->slot[schedule->faces[i]] = rows * size;
            rows += layout->rows[schedule->faces[i]];
        }
        layout->tasks.task_start[t + 1] = rows;
    }
    for (hmg_index i = schedule->colour_start[0]; i < schedule->colour_start[schedule->num_colours]; i++) {
        layout->slot[schedule->faces[i]] = rows * size;
        rows += layout->rows[schedule->faces[i]];
    }
    layout->num_rows = rows;
    layout->length = (hmg_offset)rows * size;
    return HMG_OK;
}

/* A row has tiles for the earlier faces of its face's cells. Point scaling also leaves a face's own rows
 * coupled. */
static void count_tiles(const hmg_skeleton *skeleton, const hmg_index *order, bool pointwise,
                        const tile_layout *layout)
{
    HMG_SHARED_FOR (c, skeleton->num_cells, HMG_LEAST_FOR_THREADS) {
        const hmg_index *begin = hmg_faces_of(skeleton, c), *end = begin + hmg_count_faces(skeleton, c);
        for (const hmg_index *f = begin; f < end; f++) {
            int count = 0;
            for (const hmg_index *g = begin; g < end; g++)
                count += hmg_choose(layout->slot[*g] < layout->slot[*f], layout->rows[*g], 0);
            layout->count[*f][hmg_side_of_face(skeleton, c, *f)] = count;
        }
    }
    hmg_offset *start = layout->row_start;
    for (const hmg_index *f = order; start < layout->row_start + layout->num_rows; f++)
        for (int r = 0; r < layout->rows[*f]; r++, start++)
            start[1] = start[0] + layout->count[*f][0] + layout->count[*f][1] + (pointwise ? r : 0);
}

hmg_status hmg_lay_out_tiles(hmg_arena *arena, const hmg_skeleton *skeleton, const sweep_schedule *schedule,
                             bool pointwise, tile_layout *layout, hmg_error *error)
{
    *layout = (tile_layout){.tile_size = choose_tile_size(skeleton)};
    HMG_TRY(number_rows(arena, skeleton, schedule, layout, error));
    HMG_NEW(arena, layout->count, skeleton->num_faces, error);
    HMG_NEW(arena, layout->row_start, (hmg_offset)layout->num_rows + 1, error);
    count_tiles(skeleton, schedule->faces, pointwise, layout);
    return HMG_OK;
}

hmg_status hmg_lay_out_without_tiles(hmg_arena *arena, const hmg_skeleton *skeleton, tile_layout *layout,
                                     hmg_error *error)
{
    *layout = (tile_layout){.length = hmg_unknowns(skeleton)};
    HMG_NEW(arena, layout->slot, skeleton->num_faces, error);
    for (hmg_index f = 0; f < skeleton->num_faces; f++)
        layout->slot[f] = (hmg_index)skeleton->face_start[f];
    return HMG_OK;
}

/* The last line of the last tile is read as a whole vector. */
hmg_status hmg_tiles_allocate(hmg_arena *arena, const tile_layout *layout, bool symmetric,
                              tile_matrix *matrix, hmg_error *error)
{
    *matrix = (tile_matrix){.tile_size = layout->tile_size,
                            .num_rows = layout->num_rows,
                            .symmetric = symmetric,
                            .tasks = layout->tasks,
                            .row_start = layout->row_start};
    const hmg_offset tiles = layout->row_start[layout->num_rows];
    const hmg_offset length = tiles * layout->tile_size * layout->tile_size + LARGEST_TILE;
    HMG_NEW(arena, matrix->columns, tiles + 2 * TILES_AHEAD, error);
    matrix->columns += TILES_AHEAD;
    HMG_NEW(arena, matrix->lower, length, error);
    matrix->upper = matrix->lower;
    if (!symmetric)
        HMG_NEW(arena, matrix->upper, length, error);
    return HMG_OK;
}

double hmg_tiles_traffic(const tile_matrix *matrix)
{
    const double tile = (double)sizeof(float) * matrix->tile_size * matrix->tile_size;
    const double per_tile = (matrix->symmetric ? 1 : 2) * tile + sizeof(hmg_index);
    return per_tile * (double)matrix->row_start[matrix->num_rows] +
           (sizeof(hmg_offset) + (matrix->diagonal ? tile : 0)) * matrix->num_rows;
}
