/* Lays out the tiles of a level's operator: their size, their rows, and how many each row has. */
#include "tiles.h"

#include "tile_fill.h"

/* Small tiles waste less on padding, and large ones less on indices and loops. Those whose lines fill
 * vectors exactly are cheaper than their size suggests. */
static int choose_tile_size(const hmg_dtn *dtn)
{
    const hmg_index samples = 1024, stride = dtn->num_faces / samples + 1;
    int best = 1;
    double least = 0;
    for (int size = 1; size <= LARGEST_TILE; size++) {
        double rows = 0;
        for (hmg_index f = 0; f < dtn->num_faces; f += stride) {
            const int face_rows = (hmg_dtn_face_size(dtn, f) + size - 1) / size;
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
static hmg_status number_rows(void *context, hmg_error *error)
{
    tile_layout *layout = context;
    tile_matrix *matrix = layout->matrix;
    const hmg_dtn *dtn = layout->level->dtn;
    const int size = choose_tile_size(dtn);
    *matrix = (tile_matrix){.tile_size = size};
    HMG_NEW(&layout->scratch, layout->rows, dtn->num_faces, error);
    HMG_TRY(hmg_schedule_create(layout->arena, dtn, &matrix->plan, &layout->scratch, &layout->order, error));
    for (hmg_index f = 0; f < dtn->num_faces; f++)
        layout->rows[f] = (uint16_t)((hmg_dtn_face_size(dtn, f) + size - 1) / size);

    const hmg_index *order = layout->order;
    hmg_index *task_start = matrix->plan.task_start;
    hmg_index position = 0, rows = 0;
    for (hmg_index t = 0; t < matrix->plan.phase_start[matrix->plan.num_phases]; t++) {
        for (const hmg_index end = task_start[t + 1]; position < end; position++) {
            layout->slot[order[position]] = rows * size;
            rows += layout->rows[order[position]];
        }
        task_start[t + 1] = rows;
    }
    matrix->num_rows = rows;
    return HMG_OK;
}

hmg_side_job hmg_tiles_numbering(tile_layout *layout)
{
    return (hmg_side_job){number_rows, layout};
}

static void count_tiles(const tile_layout *layout)
{
    const hmg_dtn *dtn = layout->level->dtn;
    HMG_SHARED_FOR (c, dtn->num_cells, HMG_LEAST_FOR_THREADS) {
        const hmg_index *begin = dtn->cell_faces + dtn->cell_start[c],
                        *end = dtn->cell_faces + dtn->cell_start[c + 1];
        for (const hmg_index *f = begin; f < end; f++) {
            int count = 0;
            for (const hmg_index *g = begin; g < end; g++)
                count += hmg_choose(layout->slot[*g] < layout->slot[*f], layout->rows[*g], 0);
            layout->count[*f][dtn->face_cells[*f][0] != c] = count;
        }
    }
    hmg_offset *start = layout->matrix->row_start;
    for (const hmg_index *f = layout->order; start < layout->matrix->row_start + layout->matrix->num_rows;
         f++)
        for (int r = 0; r < layout->rows[*f]; r++, start++) {
            const int own = layout->level->pointwise ? r : 0; /* point scaling leaves a face's rows coupled */
            start[1] = start[0] + layout->count[*f][0] + layout->count[*f][1] + own;
        }
}

/* The last line of the last tile is read as a whole vector. */
hmg_status hmg_tiles_allocate(hmg_arena *arena, hmg_offset tiles, bool symmetric, tile_matrix *matrix,
                              hmg_error *error)
{
    const hmg_offset length = tiles * matrix->tile_size * matrix->tile_size + LARGEST_TILE;
    HMG_NEW(arena, matrix->columns, tiles + 2 * TILES_AHEAD, error);
    matrix->columns += TILES_AHEAD;
    HMG_NEW(arena, matrix->lower, length, error);
    matrix->upper = matrix->lower;
    if (!symmetric)
        HMG_NEW(arena, matrix->upper, length, error);
    return HMG_OK;
}

hmg_status hmg_tiles_create(tile_layout *layout, hmg_side_job side, hmg_error *error)
{
    hmg_arena *arena = layout->arena;
    tile_matrix *matrix = layout->matrix;
    const hmg_dtn *dtn = layout->level->dtn;
    HMG_NEW(&layout->scratch, layout->count, dtn->num_faces, error);
    HMG_NEW(arena, matrix->row_start, (hmg_offset)matrix->num_rows + 1, error);
    count_tiles(layout);

    HMG_TRY(hmg_tiles_allocate(arena, matrix->row_start[matrix->num_rows], dtn->symmetric, matrix, error));
    if (layout->level->pointwise)
        HMG_NEW(arena, matrix->diagonal, tile_vector_length(matrix) * matrix->tile_size, error);
    return hmg_tiles_fill(layout, side, error);
}

double hmg_tiles_traffic(const tile_matrix *matrix)
{
    const double tile = (double)sizeof(float) * matrix->tile_size * matrix->tile_size;
    const double per_tile = (matrix->upper == matrix->lower ? 1 : 2) * tile + sizeof(hmg_index);
    return per_tile * (double)matrix->row_start[matrix->num_rows] +
           (sizeof(hmg_offset) + (matrix->diagonal ? tile : 0)) * matrix->num_rows;
}
