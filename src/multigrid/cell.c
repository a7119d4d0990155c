/* Transforms a cell's DtN matrix block by block, from where it is stored.
 *
 * A small block never leaves the registers. Its functions are padded with zeros to one of a few shapes, so
 * faces of mixed sizes share a kernel, and what that reads beyond the block counts for nothing. */
#include "cell.h"

#include "hmg/dense.h"
#include "hmg/simd.h"

enum { SMALL = 6, SMALL_LD = 8 };

typedef struct cell_face {
    const double *left, *right; /* [size][ld]; of a small face, [SMALL][SMALL_LD] */
    int ld, size, width;
    int first; /* its first row in the stored matrix */
    ptrdiff_t position;
} cell_face;

/* How a block's entry (r, c) is found in the stored matrix. */
typedef enum { AS_STORED, TRANSPOSED, FROM_UPPER_TRIANGLE } block_form;

/* left^T A right, for one block A of the stored matrix. */
typedef struct {
    const double *matrix; /* moved along to the block's first column */
    const int *rows;      /* the origins of its rows */
    block_form form;
    const double *left, *right;
    bool add;
    double *result;
    ptrdiff_t ld;
} block_job;

hmg_status hmg_cell_workspaces_create(hmg_arena *arena, const hmg_dtn *dtn, int most_functions,
                                      cell_workspace **workspaces, hmg_error *error)
{
    int most_rows = 0, most_faces = 0;
    for (hmg_index c = 0; c < dtn->num_cells; c++) {
        most_rows = HMG_MAX(most_rows, hmg_dtn_cell_size(dtn, c));
        most_faces = HMG_MAX(most_faces, (int)(dtn->cell_start[c + 1] - dtn->cell_start[c]));
    }
    const hmg_offset faces = hmg_per_thread(most_faces), small_room = faces * 2 * SMALL * SMALL_LD;
    HMG_NEW(arena, *workspaces, hmg_thread_count(), error);
    for (cell_workspace *work = *workspaces; work < *workspaces + hmg_thread_count(); work++) {
        const hmg_offset ld = hmg_padded(dtn->max_face_size), wide = hmg_padded(most_functions);
        HMG_NEW(arena, work->functions, faces, error);
        HMG_NEW(arena, work->faces, faces, error);
        HMG_NEW(arena, work->order, faces, error);
        HMG_NEW(arena, work->origins, hmg_per_thread(most_rows + SMALL), error);
        HMG_NEW(arena, work->room, small_room + dtn->max_cell_size * wide, error);
        HMG_NEW(arena, work->block, ld * ld, error);
        HMG_NEW(arena, work->half, ld * HMG_MAX(ld, wide), error);
    }
    return HMG_OK;
}

/* ---- Opening a cell ---- */

/* to[SMALL][SMALL_LD] = an upper triangle, times `space` unless that is NULL, and zeros. */
HMG_INLINE void pad_functions(const int n, const double *triangle, const double *space, int width, double *to)
{
    for (int j = 0; j < SMALL_LD; j += HMG_LANES) {
        const int lanes = HMG_MAX(HMG_MIN(width - j, HMG_LANES), 0);
        const double *from = (space ? space : triangle) + (lanes > 0 ? j : 0);
        hmg_vector rows[SMALL];
#pragma GCC unroll 6
        for (int i = 0; i < SMALL; i++)
            rows[i] = i < n ? hmg_load_first(from + i * width, lanes) : (hmg_vector){0};
#pragma GCC unroll 6
        for (int i = 0; space && i < n; i++) {
            rows[i] *= triangle[i * n + i];
            for (int l = i + 1; l < n; l++)
                rows[i] += triangle[i * n + l] * rows[l];
        }
#pragma GCC unroll 6
        for (int i = 0; i < SMALL; i++)
            hmg_store(to + i * SMALL_LD + j, rows[i]);
    }
}

/* Returns what is left of the room. */
static inline double *prepare_face(const face_functions *given, cell_face *face, double *room)
{
    const int n = face->size = given->size, width = face->width = given->width;
    face->position = given->position;
    face->left = face->right = room;
    face->ld = hmg_padded(width);
    if (n <= SMALL && width <= SMALL) {
#define PAD_RIGHT(size) pad_functions(HMG_MIN(size, SMALL), given->right, given->space, width, room)
        HMG_FOR_SMALL_SIZE(n, PAD_RIGHT);
        if (given->left != given->right && !given->space) {
            face->left = room += SMALL * SMALL_LD;
            pad_functions(n, given->left, NULL, n, room);
        }
        return room + SMALL * SMALL_LD;
    }
    if (given->space) {
        hmg_gemm_nn(n, width, n, 1, given->right, n, given->space, width, 0, room, face->ld);
        return room + (ptrdiff_t)n * face->ld;
    }
    face->left = given->left;
    face->right = given->right;
    face->ld = n;
    return room;
}

void hmg_cell_open(cell_workspace *work, const hmg_dtn *dtn, hmg_index cell)
{
    const face_functions *functions = work->functions;
    const int n = hmg_dtn_cell_size(dtn, cell);
    const int num_faces = work->num_faces = (int)(dtn->cell_start[cell + 1] - dtn->cell_start[cell]);
    const bool symmetric = work->symmetric = dtn->symmetric;
    work->matrix = dtn->entries + dtn->matrix_start[cell];
    if (n != work->matrix_size) {
        int *restrict origins = work->origins;
        for (int i = 0; i < hmg_padded(n + SMALL); i++)
            origins[i] = hmg_dtn_row_origin(n, HMG_MIN(i, n - 1), symmetric);
        work->matrix_size = n;
    }

    double *room = work->room;
    int size = 2, width = 2;
    for (int k = 0, first = 0; k < num_faces; k++) {
        int rank = 0;
        for (int l = 0; l < num_faces; l++)
            rank += functions[l].position < functions[k].position + (l < k);
        work->order[rank] = k;
        room = prepare_face(&functions[k], &work->faces[rank], room);
        work->faces[rank].first = first;
        first += HMG_MAX(functions[k].size, dtn->stored_face_size);
        size = HMG_MAX(size, functions[k].size);
        width = HMG_MAX(width, functions[k].width);
    }
    work->most_size = size;
    work->most_width = width;
}

int hmg_cell_pack(cell_workspace *work)
{
    int rows = 0;
    for (int k = 0; k < work->num_faces; rows += work->faces[k++].width)
        work->faces[k].position = work->functions[work->order[k]].position = rows;
    return rows;
}

/* ---- Blocks ---- */

/* half = A right, for four columns. */
HMG_INLINE void multiply_right(const int size, const block_form form, const block_job *job,
                               const double *right, hmg_quad *half)
{
#pragma GCC unroll 6
    for (int r = 0; r < size; r++)
#pragma GCC unroll 6
        for (int c = 0; c < size; c++) {
            const bool mirrored = form == TRANSPOSED || (form == FROM_UPPER_TRIANGLE && c < r);
            const double entry = (job->matrix + job->rows[mirrored ? c : r])[mirrored ? r : c];
            const hmg_quad term = entry * *(const hmg_quad *)(right + c * SMALL_LD);
            if (c == 0)
                half[r] = term;
            else
                half[r] += term;
        }
}

HMG_INLINE void transform_small(const int size, const int width, const block_job *restrict job)
{
    for (int j = 0; j < width; j += 4) {
        hmg_quad half[SMALL];
        if (job->form == AS_STORED)
            multiply_right(size, AS_STORED, job, job->right + j, half);
        else if (job->form == TRANSPOSED)
            multiply_right(size, TRANSPOSED, job, job->right + j, half);
        else
            multiply_right(size, FROM_UPPER_TRIANGLE, job, job->right + j, half);
#pragma GCC unroll 6
        for (int k = 0; k < width; k++) {
            hmg_quad sum = job->left[k] * half[0], *target = (hmg_quad *)(job->result + k * job->ld + j);
            for (int r = 1; r < size; r++)
                sum += job->left[r * SMALL_LD + k] * half[r];
            if (job->add)
                sum += *target;
            *target = sum;
        }
    }
}

static void transform_large(const cell_workspace *work, const cell_face *row, const cell_face *column,
                            const block_job *job)
{
    const bool transposed = job->form == TRANSPOSED;
    const int m = transposed ? column->size : row->size, n = transposed ? row->size : column->size;
    const int ld = hmg_padded(n), half_ld = hmg_padded(column->width);
    for (int j = 0; j < n; j += HMG_LANES)
        for (ptrdiff_t i = 0; i < m; i++)
            hmg_store(work->block + i * ld + j,
                      hmg_load_first(job->matrix + job->rows[i] + j, HMG_MIN(n - j, HMG_LANES)));
    if (job->form == FROM_UPPER_TRIANGLE)
        hmg_mirror_upper(n, work->block, ld);
    (transposed ? hmg_gemm_tn : hmg_gemm_nn)(row->size, column->width, column->size, 1, work->block, ld,
                                             job->right, column->ld, 0, work->half, half_ld);
    hmg_gemm_tn(row->width, column->width, row->size, 1, job->left, row->ld, work->half, half_ld, job->add,
                job->result, (int)job->ld);
}

/* If a small shape holds `size` and `width`, runs KERNEL with the least such, and returns. */
#define SHAPE_CASE(size, width, KERNEL)                                                                      \
    case size:                                                                                               \
        if ((width) <= 2)                                                                                    \
            KERNEL(size, 2);                                                                                 \
        else if ((width) <= 4)                                                                               \
            KERNEL(size, 4);                                                                                 \
        else                                                                                                 \
            KERNEL(size, SMALL);                                                                             \
        return
#define RETURN_IF_SMALL(size, width, KERNEL)                                                                 \
    switch ((width) <= SMALL ? (size) : 0) {                                                                 \
        SHAPE_CASE(2, width, KERNEL);                                                                        \
        SHAPE_CASE(3, width, KERNEL);                                                                        \
        SHAPE_CASE(4, width, KERNEL);                                                                        \
        SHAPE_CASE(5, width, KERNEL);                                                                        \
        SHAPE_CASE(6, width, KERNEL);                                                                        \
    }

__attribute__((noinline)) static void transform_any(const cell_workspace *work, const cell_face *row,
                                                    const cell_face *column, const block_job *job)
{
    const int size = HMG_MAX(HMG_MAX(row->size, column->size), 4);
    const int width = HMG_MAX(HMG_MAX(row->width, column->width), 4);
#define TRANSFORM_SMALL(size, width) transform_small(size, width, job)
    RETURN_IF_SMALL(size, width, TRANSFORM_SMALL);
    transform_large(work, row, column, job);
}

/* All blocks in one shape, or with a size of 0 each in its own. They go row by row, so that a border which is
 * set is covered by the next block. */
HMG_INLINE void transform_blocks(const int size, const int width, const cell_workspace *work,
                                 block_action action, double *result, ptrdiff_t ld)
{
    const cell_face *faces = work->faces, *end = faces + work->num_faces;
    const double *matrix = work->matrix;
    const int *origins = work->origins;
    const bool symmetric = work->symmetric;
    const cell_face *leftmost = faces;
    for (const cell_face *row = faces; row < end; row++) {
        if (symmetric && row->position != leftmost->position) /* faces in one place have all their blocks */
            leftmost = row;
        for (const cell_face *column = leftmost + (symmetric && action == SET_OFF_DIAGONAL); column < end;
             column++) {
            const bool mirrored = symmetric && row->first > column->first;
            block_job job = {.matrix = matrix + (mirrored ? row : column)->first,
                             .rows = origins + (mirrored ? column : row)->first,
                             .form = mirrored                     ? TRANSPOSED
                                     : symmetric && row == column ? FROM_UPPER_TRIANGLE
                                                                  : AS_STORED,
                             .left = row->left,
                             .right = column->right,
                             .add = action == ADD_BLOCKS,
                             .ld = ld};
            job.result = result + row->position * ld + column->position;
            if (size > 0)
                transform_small(size, width, &job);
            else
                transform_any(work, row, column, &job);
        }
    }
}

void hmg_cell_transform(const cell_workspace *work, block_action action, double *result, int ld)
{
    /* Among many faces, one that is larger should not set the shape of all. */
    const bool is_mixed = work->num_faces > 6 && HMG_MAX(work->most_size, work->most_width) > 4;
#define TRANSFORM_BLOCKS(size, width) transform_blocks(size, width, work, action, result, ld)
    RETURN_IF_SMALL(is_mixed ? 0 : work->most_size, work->most_width, TRANSFORM_BLOCKS);
    TRANSFORM_BLOCKS(0, 0);
}
