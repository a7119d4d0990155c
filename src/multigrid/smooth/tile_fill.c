/* Scales the cells' matrices into tiles. Each two faces of a cell give a block to the rows of the later one.
 */
#include "tiles.h"

#include "hmg/dense.h"
#include "multigrid/kernels/small_block.h"

typedef struct {
    tile_layout layout;
    const scaled_level *level;
    tile_matrix matrix;
    cell_transform *transforms;
    int ld;
    hmg_offset room;
    double *scratch; /* [threads][room] a scaled block and its mirror image, in rows `ld` apart */
    int *cursors;    /* [threads][faces of a cell] in each one's rows, where the cell's next tiles go */
} fill_job;

/* The lines of a tile past its `rows`, and their ends past `columns`, stay zero. */
HMG_INLINE void store_tile(const int size, int rows, int columns, const double *block, ptrdiff_t ld,
                           float *tile)
{
    columns = HMG_MIN(columns, size);
    for (int i = 0; i < size; i++)
        for (int j = 0; j < size && (i == 0 || i < rows); j += HMG_LANES)
            hmg_round_to_floats(HMG_MIN(columns - j, HMG_LANES), block + i * ld + j,
                                tile + place_in_tile(size, i, j));
}

/* Rounds the first n lanes to floats. */
HMG_INLINE void round_quad(const int n, const hmg_quad *from, float *to)
{
    typedef float four_floats __attribute__((vector_size(4 * sizeof(float))));
    const four_floats rounded = __builtin_convertvector(*from, four_floats);
    memcpy(to, &rounded, (size_t)n * sizeof *to);
}

static void store_transposed_tile(int size, int rows, int columns, const double *block, ptrdiff_t ld,
                                  float *tile)
{
    for (int i = 0; i < HMG_MIN(rows, size); i++)
        for (int j = 0; j < HMG_MIN(columns, size); j++)
            tile[place_in_tile(size, i, j)] = (float)block[j * ld + i];
}

/* A cell whose faces are of one tile each, in a symmetric matrix. Its blocks go straight to their tiles. */
HMG_INLINE void store_even_cell(const int size, const fill_job *job, hmg_index cell, ptrdiff_t ahead,
                                int *cursor)
{
    const tile_layout *layout = &job->layout;
    const scaled_level *level = job->level;
    const hmg_dtn *dtn = level->dtn;
    const tile_matrix matrix = job->matrix;
    const block_shape shape = {size, size, size, true};
    const hmg_index *faces = hmg_faces_of(level->skeleton, cell);
    const int num_faces = hmg_count_faces(level->skeleton, cell), n = num_faces * size;
    for (int i = 0; i + 1 < num_faces; i++) {
        const double *rows[SMALL_FACE], *own = level->right + level->block_start[faces[i]];
        const hmg_index own_slot = layout->slot[faces[i]];
        for (int r = 0; r < size; r++)
            rows[r] =
                dtn->entries + dtn->matrix_start[cell] + hmg_dtn_row_origin(n, i * size + r, true) + i * size;
        for (int j = i + 1; j < num_faces; j++) {
            const double *other = level->right + level->block_start[faces[j]];
            const hmg_index other_slot = layout->slot[faces[j]];
            const bool is_later = own_slot > other_slot;
            const hmg_offset tile =
                matrix.row_start[(uint32_t)HMG_MAX(own_slot, other_slot) / size] + cursor[is_later ? i : j]++;
            matrix.columns[tile] = HMG_MIN(own_slot, other_slot);
            for (int r = 0; r < size; r++)
                rows[r] += size;
            fetch_block(size, rows, ahead);
            hmg_quad quads[2][SMALL_FACE];
            if (is_later)
                for (int k = 0; 4 * k < size; k++)
                    transform_quads(shape, AS_STORED, rows, own, other, 4 * k, quads[k]);
            else
                for (int k = 0; 4 * k < size; k++)
                    transform_quads(shape, TRANSPOSED, rows, other, own, 4 * k, quads[k]);
            for (int r = 0; r < size; r++)
                for (int k = 0; 4 * k < size; k++)
                    round_quad(HMG_MIN(size - 4 * k, 4), &quads[k][r],
                               matrix.lower + tile * size * size + place_in_tile(size, r, 4 * k));
        }
    }
}

/* Any cell, opened with its faces' slots for positions. */
HMG_INLINE void store_cell(const int size, const fill_job *job, const cell_transform *work, int *cursor,
                           double *block)
{
    const tile_matrix matrix = job->matrix;
    const face_functions *at = work->functions;
    const int ld = job->ld;
    for (int i = 0; i < work->num_faces; i++)
        for (int j = i + 1; j < work->num_faces; j++) {
            const int later = at[i].position > at[j].position ? i : j, earlier = i + j - later;
            const int height = at[later].size, width = at[earlier].size;
            double *mirror = block + job->room / 2;
            hmg_transform_block(work, later, earlier, block, ld);
            if (!matrix.symmetric)
                hmg_transform_block(work, earlier, later, mirror, ld);
            const hmg_offset *start = matrix.row_start + (uint32_t)at[later].position / size;
            for (int r = 0; r < height; r += size) {
                hmg_offset tile = *start++ + cursor[later];
                for (int c = 0; c < width; c += size, tile++) {
                    matrix.columns[tile] = at[earlier].position + c;
                    store_tile(size, height - r, width - c, block + r * ld + c, ld,
                               matrix.lower + tile * size * size);
                    if (!matrix.symmetric)
                        store_transposed_tile(size, height - r, width - c, mirror + c * ld + r, ld,
                                              matrix.upper + tile * size * size);
                }
            }
            cursor[later] += (width + size - 1) / size;
        }
}

static hmg_status store_cells(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)error;
    const fill_job *job = context;
    const hmg_dtn *dtn = job->level->dtn;
    const hmg_skeleton *skeleton = dtn->skeleton;
    const int tile_size = job->matrix.tile_size;
    cell_transform *work = &job->transforms[thread];
    int *cursor = job->cursors + thread * hmg_per_thread(skeleton->max_cell_size);
    for (hmg_index c = (hmg_index)begin; c < end; c++) {
        const hmg_index *faces = hmg_faces_of(skeleton, c);
        const hmg_index upcoming = HMG_MIN(c + CELLS_AHEAD, skeleton->num_cells - 1);
        const int num_faces = hmg_count_faces(skeleton, c);
        bool is_even = dtn->symmetric && skeleton->cell_size[c] == num_faces * tile_size;
        for (int k = 0; k < num_faces; k++) {
            cursor[k] = hmg_side_of_face(skeleton, c, faces[k]) * job->layout.count[faces[k]][0];
            is_even &= job->layout.rows[faces[k]] == 1;
        }
        const ptrdiff_t ahead = dtn->matrix_start[upcoming] - dtn->matrix_start[c];
#define EVEN_CASE(size)                                                                                      \
    case size:                                                                                               \
        store_even_cell(size, job, c, ahead, cursor);                                                        \
        continue
        switch (is_even ? tile_size : 0) {
            EVEN_CASE(2);
            EVEN_CASE(3);
            EVEN_CASE(4);
            EVEN_CASE(5);
            EVEN_CASE(6);
        }
        for (int k = 0; k < num_faces; k++)
            set_scaled_functions(job->level, faces[k], job->layout.slot[faces[k]], &work->functions[k]);
        hmg_transform_open(work, dtn, c, upcoming);
#define STORE_CELL(size) store_cell(size, job, work, cursor, job->scratch + thread * job->room)
        HMG_FOR_SMALL_SIZE(tile_size, STORE_CELL);
    }
    return HMG_OK;
}

/* With point scaling, what is left of the faces' diagonal blocks: the last tiles of each row, and its part of
 * D. */
static hmg_status store_faces(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)error;
    const fill_job *job = context;
    const hmg_dtn *dtn = job->level->dtn;
    const hmg_skeleton *skeleton = dtn->skeleton;
    const tile_matrix *matrix = &job->matrix;
    const int size = matrix->tile_size, area = size * size, ld = job->ld;
    double *d = job->scratch + thread * job->room;
    for (hmg_index f = (hmg_index)begin; f < end; f++) {
        const int n = hmg_face_size(skeleton, f);
        const double *scale = scaled_functions(job->level, f).right;
        memset(d, 0, (size_t)n * (size_t)ld * sizeof *d);
        for (int side = 0; n > 0 && side < hmg_count_sides(skeleton, f); side++)
            add_face_block(n, dtn, f, side, d, ld);
        add_far_block(n, job->level, f, d, ld);
        if (dtn->symmetric)
            hmg_mirror_upper(n, d, ld);
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++)
                d[i * ld + j] *= i == j ? 0 : scale[i * n + i] * scale[j * n + j];

        for (ptrdiff_t i = 0; i < n; i += size) {
            const hmg_offset row = (job->layout.slot[f] + i) / size;
            const int height = HMG_MIN(size, n - (int)i);
            for (int j = 0; j < i; j += size) {
                const hmg_offset tile = matrix->row_start[row + 1] - (i - j) / size;
                matrix->columns[tile] = job->layout.slot[f] + j;
                store_tile(size, height, size, d + i * ld + j, ld, matrix->lower + tile * area);
                store_transposed_tile(size, height, size, d + j * ld + i, ld, matrix->upper + tile * area);
            }
            store_tile(size, height, height, d + i * ld + i, ld, matrix->diagonal + row * area);
        }
    }
    return HMG_OK;
}

hmg_status hmg_tiles_create(hmg_arena *arena, const tile_layout *layout, const scaled_level *level,
                            tile_matrix *matrix, hmg_error *error)
{
    const hmg_skeleton *skeleton = level->skeleton;
    HMG_TRY(hmg_tiles_allocate(arena, layout, level->dtn->symmetric, matrix, error));
    if (level->pointwise)
        HMG_NEW(arena, matrix->diagonal, layout->length * layout->tile_size, error);

    HMG_SCRATCH(scratch);
    fill_job job = {.layout = *layout,
                    .level = level,
                    .matrix = *matrix,
                    .ld = hmg_padded(skeleton->max_face_size + BLOCK_BORDER)};
    job.room = (hmg_offset)2 * job.ld * job.ld;
    HMG_NEW(&scratch, job.scratch, job.room * hmg_thread_count(), error);
    HMG_NEW(&scratch, job.cursors, hmg_per_thread(skeleton->max_cell_size) * hmg_thread_count(), error);
    HMG_TRY(hmg_transforms_create(&scratch, level->dtn, 0, &job.transforms, error));
    HMG_TRY(
        hmg_parallel_for(skeleton->num_cells, hmg_chunk_size(skeleton->num_cells), store_cells, &job, error));
    if (!level->pointwise)
        return HMG_OK;
    return hmg_parallel_for(skeleton->num_faces, hmg_chunk_size(skeleton->num_faces), store_faces, &job,
                            error);
}
