/* Cuts a level's scaled operator into tiles. */
#include "tiles.h"

#include "hmg/dense.h"
#include "hmg/simd.h"

typedef struct {
    const scaled_level *level;
    tile_matrix *matrix;
    hmg_index *slot; /* [num_faces] */
    int (*count)[2]; /* [num_faces] the tiles that each of its cells gives each of its rows */
    uint16_t *rows;  /* [num_faces] */
    cell_workspace *workspaces;
    int ld;
    hmg_offset room;
    double *scratch; /* [threads][room] the scaled matrix of a cell or a face, in rows `ld` apart */
} tile_job;

/* Small tiles waste less on padding, and large ones less on indices and loops. Those whose lines fill a
 * vector in pairs are cheaper than their size suggests. */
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
        const bool fills_vectors = (size == 2 || size == 4) && 2 * size <= HMG_LANES;
        const double cost = rows * rows * (size * size + 2 * size + 6) * (fills_vectors ? 0.8 : 1);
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

/* The lines of a tile past its `rows`, and their ends past `columns`, stay zero. */
HMG_INLINE void store_tile(const int size, int rows, int columns, const double *block, ptrdiff_t ld,
                           float *tile)
{
    columns = HMG_MIN(columns, size);
    for (int i = 0; i < size; i++)
        if (i == 0 || i < rows)
            hmg_store_floats_first(tile + i * size, hmg_load_first(block + i * ld, columns), columns);
}

static void store_transposed_tile(int size, int rows, int columns, const double *block, ptrdiff_t ld,
                                  float *tile)
{
    for (int i = 0; i < HMG_MIN(rows, size); i++)
        for (int j = 0; j < HMG_MIN(columns, size); j++)
            tile[i * size + j] = (float)block[j * ld + i];
}

/* A cell's faces are placed from the last in the sweep to the first, so its blocks of L lie above the
 * diagonal of its scaled matrix `a`. */
HMG_INLINE void store_cell(const int size, const tile_job *job, hmg_index cell, const cell_workspace *work,
                           const double *a)
{
    const hmg_dtn *dtn = job->level->dtn;
    const tile_matrix matrix = *job->matrix;
    const hmg_index *faces = dtn->cell_faces + dtn->cell_start[cell];
    const face_functions *at = work->functions;
    const int *last = work->order + work->num_faces - 1;
    const ptrdiff_t ld = job->ld;
    for (const int *own = work->order; own < last; own++) {
        const hmg_index face = faces[*own];
        const hmg_offset *start = matrix.row_start + job->slot[face] / size;
        const int skipped = (dtn->face_cells[face][0] != cell) * job->count[face][0];
        for (int row = at[*own].position, rows = at[*own].width; rows > 0; row += size, rows -= size) {
            hmg_offset tile = *start++ + skipped;
            for (const int *other = last; other > own; other--) {
                const int width = at[*other].width, column = at[*other].position;
                const hmg_index slot = job->slot[faces[*other]];
                for (int j = 0; j < width; j += size, tile++) {
                    matrix.columns[tile] = slot + j;
                    store_tile(size, rows, width - j, a + row * ld + column + j, ld,
                               matrix.lower + tile * size * size);
                    if (matrix.upper != matrix.lower)
                        store_transposed_tile(size, rows, width - j, a + (column + j) * ld + row, ld,
                                              matrix.upper + tile * size * size);
                }
            }
        }
    }
}

static hmg_status store_cells(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)error;
    const tile_job *job = context;
    const hmg_dtn *dtn = job->level->dtn;
    cell_workspace *work = &job->workspaces[thread];
    double *a = job->scratch + thread * job->room;
    for (hmg_index c = (hmg_index)begin; c < end; c++) {
        const hmg_index *faces = dtn->cell_faces + dtn->cell_start[c];
        const int num_faces = (int)(dtn->cell_start[c + 1] - dtn->cell_start[c]);
        if (num_faces < 2)
            continue;
        for (int k = 0; k < num_faces; k++) {
            set_scaled_functions(job->level, faces[k], -job->slot[faces[k]], &work->functions[k]);
        }
        fetch_matrix(dtn, HMG_MIN(c + CELLS_AHEAD, dtn->num_cells - 1));
        hmg_cell_open(work, dtn, c);
        hmg_cell_pack(work);
        hmg_cell_transform(work, SET_OFF_DIAGONAL, a, job->ld);
#define STORE_CELL(size) store_cell(size, job, c, work, a)
        HMG_FOR_SMALL_SIZE(job->matrix->tile_size, STORE_CELL);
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
    const int size = matrix->tile_size, area = size * size, ld = job->ld;
    double *d = job->scratch + thread * job->room;
    for (hmg_index f = (hmg_index)begin; f < end; f++) {
        const int n = hmg_dtn_face_size(dtn, f);
        const double *scale = scaled_functions(job->level, f).right;
        memset(d, 0, (size_t)n * (size_t)ld * sizeof *d);
        for (int side = 0; side < 2 && n > 0 && dtn->face_cells[f][side] != HMG_NONE; side++)
            add_face_block(n, dtn, f, side, d, ld);
        if (dtn->symmetric)
            hmg_mirror_upper(n, d, ld);
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++)
                d[i * ld + j] *= i == j ? 0 : scale[i * n + i] * scale[j * n + j];

        for (ptrdiff_t i = 0; i < n; i += size) {
            const hmg_offset row = (job->slot[f] + i) / size;
            const int height = HMG_MIN(size, n - (int)i);
            for (int j = 0; j < i; j += size) {
                const hmg_offset tile = matrix->row_start[row + 1] - (i - j) / size;
                matrix->columns[tile] = job->slot[f] + j;
                store_tile(size, height, size, d + i * ld + j, ld, matrix->lower + tile * area);
                store_transposed_tile(size, height, size, d + j * ld + i, ld, matrix->upper + tile * area);
            }
            store_tile(size, height, height, d + i * ld + i, ld, matrix->diagonal + row * area);
        }
    }
    return HMG_OK;
}

/* The last line of the last tile is read as a whole vector. */
hmg_status hmg_tiles_allocate(hmg_arena *arena, hmg_offset tiles, bool symmetric, tile_matrix *matrix,
                              hmg_error *error)
{
    const hmg_offset length = tiles * matrix->tile_size * matrix->tile_size + HMG_LANES;
    HMG_NEW(arena, matrix->columns, tiles, error);
    HMG_NEW(arena, matrix->lower, length, error);
    matrix->upper = matrix->lower;
    if (!symmetric)
        HMG_NEW(arena, matrix->upper, length, error);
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

    HMG_NEW(&scratch, job.count, dtn->num_faces, error);
    HMG_NEW(&scratch, job.rows, dtn->num_faces, error);
    HMG_TRY(hmg_schedule_create(arena, dtn, &matrix->plan, order, error));
    number_rows(&job, order);
    HMG_NEW(arena, matrix->row_start, (hmg_offset)matrix->num_rows + 1, error);
    count_tiles(&job, order);

    HMG_TRY(hmg_tiles_allocate(arena, matrix->row_start[matrix->num_rows], dtn->symmetric, matrix, error));
    job.ld = hmg_padded(dtn->max_cell_size + BLOCK_BORDER);
    job.room = (hmg_offset)job.ld * job.ld;
    HMG_NEW(&scratch, job.scratch, job.room * hmg_thread_count(), error);
    HMG_TRY(hmg_cell_workspaces_create(&scratch, dtn, 0, &job.workspaces, error));
    HMG_TRY(hmg_parallel_for(dtn->num_cells, hmg_chunk_size(dtn->num_cells), store_cells, &job, error));
    if (!level->pointwise)
        return HMG_OK;
    HMG_NEW(arena, matrix->diagonal, tile_vector_length(matrix) * matrix->tile_size, error);
    return hmg_parallel_for(dtn->num_faces, hmg_chunk_size(dtn->num_faces), store_faces, &job, error);
}

double hmg_tiles_traffic(const tile_matrix *matrix)
{
    const double tile = (double)sizeof(float) * matrix->tile_size * matrix->tile_size;
    const double per_tile = (matrix->upper == matrix->lower ? 1 : 2) * tile + sizeof(hmg_index);
    return per_tile * (double)matrix->row_start[matrix->num_rows] +
           (sizeof(hmg_offset) + (matrix->diagonal ? tile : 0)) * matrix->num_rows;
}
