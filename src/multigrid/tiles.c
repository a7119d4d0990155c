/* Cuts a level's scaled operator into tiles. */
#include "tiles.h"

#include "hmg/dense.h"
#include "hmg/simd.h"

typedef struct {
    const scaled_level *level;
    tile_matrix *matrix;
    hmg_index *slot;      /* [num_faces] */
    hmg_index *first_row; /* [num_faces] */
    int (*count)[2];      /* [num_faces] the tiles that each of its cells gives each of its rows */
    uint16_t *rows;       /* [num_faces] */
    cell_workspace *workspaces;
} tile_job;

/* Small tiles waste less on padding, and large ones less on indices and loops. */
static int choose_tile_size(const hmg_dtn *dtn)
{
    const hmg_index samples = 1024, stride = dtn->num_faces / samples + 1;
    int best = 1;
    double least = 0;
    for (int size = 1; size <= HMG_LANES; size++) {
        double rows = 0;
        for (hmg_index f = 0; f < dtn->num_faces; f += stride) {
            const int face_rows = (hmg_dtn_face_size(dtn, f) + size - 1) / size;
            rows += face_rows;
        }
        const double cost = rows * rows * (size * size + 2 * size + 6);
        if (size == 1 || cost < least) {
            best = size;
            least = cost;
        }
    }
    return best;
}

/* Gives each face its rows, and turns the schedule's runs of faces into runs of rows. */
static void number_rows(const tile_job *job, const hmg_index *order)
{
    tile_matrix *matrix = job->matrix;
    hmg_index *task_start = matrix->plan.task_start;
    hmg_index position = 0;
    for (hmg_index t = 0; t < matrix->plan.phase_start[matrix->plan.num_phases]; t++) {
        for (; position < task_start[t + 1]; position++) {
            const hmg_index f = order[position];
            job->first_row[f] = matrix->num_rows;
            job->slot[f] = matrix->num_rows * matrix->tile_size;
            job->rows[f] = (uint16_t)((hmg_dtn_face_size(job->level->dtn, f) + matrix->tile_size - 1) /
                                      matrix->tile_size);
            matrix->num_rows += job->rows[f];
        }
        task_start[t + 1] = matrix->num_rows;
    }
}

static void count_tiles(const tile_job *job, const hmg_index *order)
{
    const hmg_dtn *dtn = job->level->dtn;
#pragma omp parallel for schedule(static) if (dtn->num_cells > HMG_LEAST_FOR_THREADS)
    for (hmg_index c = 0; c < dtn->num_cells; c++) {
        const hmg_index *begin = dtn->cell_faces + dtn->cell_start[c],
                        *end = dtn->cell_faces + dtn->cell_start[c + 1];
        for (const hmg_index *f = begin; f < end; f++) {
            int count = 0;
            for (const hmg_index *g = begin; g < end; g++)
                count += job->slot[*g] < job->slot[*f] ? job->rows[*g] : 0;
            job->count[*f][dtn->face_cells[*f][0] != c] = count;
        }
    }
    hmg_offset *start = job->matrix->row_start;
    for (const hmg_index *f = order; start < job->matrix->row_start + job->matrix->num_rows; f++)
        for (int r = 0; r < job->rows[*f];
             r++, start++) /* with point scaling, a face's own rows are coupled */
            start[1] = start[0] + job->count[*f][0] + job->count[*f][1] + (job->level->pointwise ? r : 0);
}

/* Stores a tile of L from the block `below`, and of U from the block `above`, which lie mirrored. */
static inline void store_tile(const tile_matrix *matrix, hmg_offset tile, hmg_index column, int rows,
                              int columns, const double *below, const double *above, int ld)
{
    const int size = matrix->tile_size;
    matrix->columns[tile] = column;
    float *lower = matrix->lower + tile * size * size, *upper = matrix->upper + tile * size * size;
    for (int i = 0; i < rows; i++)
        hmg_store_floats_first(lower + i * size, hmg_load_first(below + i * ld, columns), columns);
    for (int i = 0; i < rows && upper != lower; i++)
        for (int j = 0; j < columns; j++)
            upper[i * size + j] = (float)above[j * ld + i];
}

/* The rows of a cell's face `own`, from its blocks with the earlier faces. */
static void store_face_rows(const tile_job *job, hmg_index cell, int own, const cell_workspace *work)
{
    const hmg_dtn *dtn = job->level->dtn;
    const tile_matrix *matrix = job->matrix;
    const hmg_index *faces = dtn->cell_faces + dtn->cell_start[cell], face = faces[own];
    const int num_faces = (int)(dtn->cell_start[cell + 1] - dtn->cell_start[cell]);
    const int size = matrix->tile_size, ld = work->ld;
    const face_functions *at = work->functions;
    const hmg_offset *start = matrix->row_start + job->first_row[face];
    for (int i = 0; i < at[own].width; i += size) {
        hmg_offset tile = *start++ + (dtn->face_cells[face][0] == cell ? 0 : job->count[face][0]);
        const int row = at[own].position + i, height = HMG_MIN(size, at[own].width - i);
        for (int k = 0; k < num_faces; k++)
            for (int j = 0; at[k].position > at[own].position && j < at[k].width; j += size) {
                const int column = at[k].position + j;
                store_tile(matrix, tile++, job->slot[faces[k]] + j, height, HMG_MIN(size, at[k].width - j),
                           work->result + row * ld + column, work->result + column * ld + row, ld);
            }
    }
}

/* A cell's faces are placed from the last in the sweep to the first, so its blocks of L lie above the
 * diagonal. */
static hmg_status store_cells(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)error;
    const tile_job *job = context;
    const hmg_dtn *dtn = job->level->dtn;
    cell_workspace *work = &job->workspaces[thread];
    for (hmg_index c = (hmg_index)begin; c < end; c++) {
        const hmg_index *faces = dtn->cell_faces + dtn->cell_start[c];
        const int num_faces = (int)(dtn->cell_start[c + 1] - dtn->cell_start[c]);
        for (int k = 0; k < num_faces; k++)
            work->functions[k] = scaled_functions(job->level, faces[k], 0);
        for (int k = 1; k < num_faces; k++)
            for (int l = 0; l < k; l++) {
                const bool k_is_later = job->slot[faces[k]] > job->slot[faces[l]];
                work->functions[k_is_later ? l : k].position += work->functions[k_is_later ? k : l].width;
            }
        hmg_transform_cell(dtn, c, work, SET_BLOCKS, work->result, work->ld);
        for (int k = 0; k < num_faces; k++)
            store_face_rows(job, c, k, work);
    }
    return HMG_OK;
}

/* With point scaling, what is left of the faces' diagonal blocks: the last tiles of each row, and its part of
 * D. */
static hmg_status store_faces(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)error;
    const tile_job *job = context;
    const hmg_dtn *dtn = job->level->dtn;
    const tile_matrix *matrix = job->matrix;
    const int size = matrix->tile_size, ld = job->workspaces[thread].ld;
    double *d = job->workspaces[thread].result;
    for (hmg_index f = (hmg_index)begin; f < end; f++) {
        const int n = hmg_dtn_face_size(dtn, f);
        const double *scale = scaled_functions(job->level, f, 0).right;
        memset(d, 0, (size_t)n * (size_t)ld * sizeof *d);
        for (int side = 0; side < 2 && n > 0 && dtn->face_cells[f][side] != HMG_NONE; side++)
            hmg_dtn_add_face_block(dtn, dtn->face_cells[f][side], f, d, ld);
        if (dtn->symmetric)
            hmg_mirror_upper(n, d, ld);
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++)
                d[i * ld + j] *= i == j ? 0 : scale[i * n + i] * scale[j * n + j];

        for (int i = 0; i < n; i += size) {
            const hmg_offset row = (job->slot[f] + i) / size;
            const int height = HMG_MIN(size, n - i);
            for (int j = 0; j < i; j += size)
                store_tile(matrix, matrix->row_start[row + 1] - (i - j) / size, job->slot[f] + j, height,
                           size, d + i * ld + j, d + j * ld + i, ld);
            for (int r = 0; r < height; r++)
                hmg_narrow(height, d + (i + r) * ld + i, matrix->diagonal + (row * size + r) * size);
        }
    }
    return HMG_OK;
}

hmg_status hmg_tiles_create(hmg_arena *arena, const scaled_level *level, tile_matrix *matrix, hmg_index *slot,
                            hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_dtn *dtn = level->dtn;
    *matrix = (tile_matrix){.tile_size = choose_tile_size(dtn)};
    tile_job job = {.level = level, .matrix = matrix};
    job.slot = slot;
    hmg_index *order = NULL;
    HMG_NEW(&scratch, order, dtn->num_faces, error);
    HMG_NEW(&scratch, job.first_row, dtn->num_faces, error);
    HMG_NEW(&scratch, job.count, dtn->num_faces, error);
    HMG_NEW(&scratch, job.rows, dtn->num_faces, error);
    HMG_TRY(hmg_schedule_create(arena, dtn, &matrix->plan, order, error));
    number_rows(&job, order);
    HMG_NEW(arena, matrix->row_start, (hmg_offset)matrix->num_rows + 1, error);
    count_tiles(&job, order);

    /* The last line of the last tile is read as a whole vector. */
    const hmg_offset tiles = matrix->row_start[matrix->num_rows],
                     area = matrix->tile_size * matrix->tile_size;
    HMG_NEW(arena, matrix->columns, tiles, error);
    HMG_NEW(arena, matrix->lower, tiles * area + HMG_LANES, error);
    matrix->upper = matrix->lower;
    if (!dtn->symmetric)
        HMG_NEW(arena, matrix->upper, tiles * area + HMG_LANES, error);
    HMG_TRY(hmg_cell_workspaces_create(&scratch, dtn->max_cell_size, &job.workspaces, error));
    HMG_TRY(hmg_parallel_for(dtn->num_cells, hmg_chunk_size(dtn->num_cells), store_cells, &job, error));
    if (!level->pointwise)
        return HMG_OK;
    HMG_NEW(arena, matrix->diagonal, matrix->num_rows * area, error);
    return hmg_parallel_for(dtn->num_faces, hmg_chunk_size(dtn->num_faces), store_faces, &job, error);
}

double hmg_tiles_traffic(const tile_matrix *matrix)
{
    const double tile = (double)sizeof(float) * matrix->tile_size * matrix->tile_size;
    const double per_tile = (matrix->upper == matrix->lower ? 1 : 2) * tile + sizeof(hmg_index);
    return per_tile * (double)matrix->row_start[matrix->num_rows] +
           (sizeof(hmg_offset) + (matrix->diagonal ? tile : 0)) * matrix->num_rows;
}
