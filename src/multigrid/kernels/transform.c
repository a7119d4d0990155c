/* Transforms a cell's DtN matrix block by block, from where it is stored.
 *
 * The functions on a small face are padded with zeros to one of a few shapes, so faces of mixed sizes share a
 * kernel, and what that reads beyond the block counts for nothing. */
#include "transform.h"

#include "hmg/dense.h"
#include "small_block.h"

enum { SMALL = SMALL_FACE, SMALL_LD = 8 };

typedef struct cell_face {
    const double *left, *right; /* [size][ld]; of a small face, [SMALL][SMALL_LD] */
    int ld, size, width;
    int first; /* its first row in the stored matrix */
    ptrdiff_t position;
} cell_face;

hmg_status hmg_transforms_create(hmg_arena *arena, const hmg_dtn *dtn, int most_functions,
                                 cell_transform **transforms, hmg_error *error)
{
    const hmg_skeleton *skeleton = dtn->skeleton;
    int most_faces = 0;
    for (hmg_index c = 0; c < skeleton->num_cells; c++)
        most_faces = HMG_MAX(most_faces, hmg_count_faces(skeleton, c));
    const hmg_offset faces = hmg_per_thread(most_faces), small_room = faces * 2 * SMALL * SMALL_LD;
    HMG_NEW(arena, *transforms, hmg_thread_count(), error);
    for (cell_transform *work = *transforms; work < *transforms + hmg_thread_count(); work++) {
        const hmg_offset ld = hmg_padded(skeleton->max_face_size), wide = hmg_padded(most_functions);
        HMG_NEW(arena, work->functions, faces, error);
        HMG_NEW(arena, work->faces, faces, error);
        HMG_NEW(arena, work->origins, hmg_per_thread(dtn->stored->max_cell_size + SMALL), error);
        HMG_NEW(arena, work->room, small_room + skeleton->max_cell_size * wide, error);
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
        hmg_vector rows[SMALL] = {{0}};
        if (!space && j < n) {
#pragma GCC unroll 6
            for (int i = 0; i < n; i++)
                rows[i] = hmg_load_first(triangle + i * n + j, HMG_MIN(n - j, HMG_LANES));
        } else if (space && j < width) {
#pragma GCC unroll 6
            for (int i = 0; i < n; i++)
                rows[i] = hmg_load_first(space + i * width + j, HMG_MIN(width - j, HMG_LANES));
#pragma GCC unroll 6
            for (int i = 0; i < n; i++) {
                rows[i] *= triangle[i * n + i];
                for (int l = i + 1; l < n; l++)
                    rows[i] += triangle[i * n + l] * rows[l];
            }
        }
#pragma GCC unroll 6
        for (int i = 0; i < SMALL; i++)
            hmg_store(to + i * SMALL_LD + j, rows[i]);
    }
}

/* Returns what is left of the room. */
static inline double *prepare_face(const face_functions *given, bool symmetric, cell_face *face, double *room)
{
    const int n = face->size = given->size, width = face->width = given->width;
    face->position = given->position;
    face->left = face->right = room;
    face->ld = hmg_padded(width);
    if (n <= SMALL && width <= SMALL) {
#define PAD_RIGHT(size) pad_functions(HMG_MIN(size, SMALL), given->right, given->space, width, room)
        HMG_FOR_SMALL_SIZE(n, PAD_RIGHT);
        if (!symmetric && !given->space) {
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

void hmg_transform_open(cell_transform *work, const hmg_dtn *dtn, hmg_index cell, hmg_index upcoming)
{
    const face_functions *functions = work->functions;
    const hmg_skeleton *stored = dtn->stored;
    const hmg_index *faces = hmg_faces_of(stored, cell);
    const int n = stored->cell_size[cell];
    const int num_faces = work->num_faces = hmg_count_faces(stored, cell);
    const bool symmetric = work->symmetric = dtn->symmetric;
    work->matrix = dtn->entries + dtn->matrix_start[cell];
    work->ahead = dtn->matrix_start[upcoming] - dtn->matrix_start[cell];
    if (n != work->matrix_size) {
        int *restrict origins = work->origins;
        for (int i = 0; i < hmg_padded(n + SMALL); i++)
            origins[i] = hmg_dtn_row_origin(n, HMG_MIN(i, n - 1), symmetric);
        work->matrix_size = n;
    }

    double *room = work->room;
    int size = 2, width = 2;
    for (int k = 0, first = 0; k < num_faces; k++) {
        room = prepare_face(&functions[k], symmetric, &work->faces[k], room);
        work->faces[k].first = first;
        first += hmg_face_size(stored, faces[k]);
        size = HMG_MAX(size, functions[k].size);
        width = HMG_MAX(width, functions[k].width);
    }
    work->most_size = size;
    work->most_width = width;
}

/* ---- One block ---- */

/* Where a block goes. */
typedef struct {
    double *entries;
    ptrdiff_t ld;
    bool add;
} block_target;

/* The functions of `row` go on the left of the block and those of `column` on its right. */
HMG_INLINE void transform_small(const int size, const int width, const block_form form,
                                const double *const *rows, const cell_face *row, const cell_face *column,
                                const block_target to)
{
#pragma GCC unroll 2
    for (int j = 0; j < width; j += 4) {
        hmg_quad quads[SMALL];
        transform_quads((block_shape){size, width, SMALL_LD, false}, form, rows, row->left, column->right, j,
                        quads);
#pragma GCC unroll 6
        for (int k = 0; k < width; k++) {
            hmg_quad *target = (hmg_quad *)(to.entries + k * to.ld + j);
            if (to.add)
                quads[k] += *target;
            *target = quads[k];
        }
    }
}

static void transform_large(const cell_transform *work, block_form form, const cell_face *row,
                            const cell_face *column, block_target to)
{
    const cell_face *stored_row = form == TRANSPOSED ? column : row;
    const cell_face *stored_column = form == TRANSPOSED ? row : column;
    const int n = stored_column->size, ld = hmg_padded(n), half_ld = hmg_padded(column->width);
    for (int j = 0; j < n; j += HMG_LANES)
        for (ptrdiff_t i = 0; i < stored_row->size; i++) {
            const double *from =
                work->matrix + work->origins[stored_row->first + i] + stored_column->first + j;
            hmg_fetch(from + work->ahead);
            hmg_store(work->block + i * ld + j, hmg_load_first(from, HMG_MIN(n - j, HMG_LANES)));
        }
    if (form == FROM_UPPER_TRIANGLE)
        hmg_mirror_upper(n, work->block, ld);
    (form == TRANSPOSED ? hmg_gemm_tn : hmg_gemm_nn)(row->size, column->width, column->size, 1, work->block,
                                                     ld, column->right, column->ld, 0, work->half, half_ld);
    hmg_gemm_tn(row->width, column->width, row->size, 1, row->left, row->ld, work->half, half_ld, to.add,
                to.entries, (int)to.ld);
}

/* The stored rows of one face, from the first column of another. */
HMG_INLINE void find_rows(const int size, const cell_transform *work, const cell_face *row,
                          const cell_face *column, const double **rows)
{
#pragma GCC unroll 6
    for (int r = 0; r < size; r++)
        rows[r] = work->matrix + column->first + work->origins[row->first + r];
}

HMG_INLINE void find_and_transform(const int size, const int width, const cell_transform *work,
                                   const cell_face *row, const cell_face *column, const block_target to)
{
    const double *rows[SMALL];
    const bool mirrored = work->symmetric && row->first > column->first;
    find_rows(size, work, mirrored ? column : row, mirrored ? row : column, rows);
    fetch_block(size, rows, work->ahead);
    if (mirrored)
        transform_small(size, width, TRANSPOSED, rows, row, column, to);
    else if (work->symmetric && row->first == column->first)
        transform_small(size, width, FROM_UPPER_TRIANGLE, rows, row, column, to);
    else
        transform_small(size, width, AS_STORED, rows, row, column, to);
}

/* In the shape that these two faces need. */
HMG_INLINE void transform_block(const cell_transform *work, const cell_face *row, const cell_face *column,
                                const block_target to)
{
    const int size = HMG_MAX(row->size, column->size), width = HMG_MAX(row->width, column->width);
    if (size <= 3 && width <= 3)
        find_and_transform(3, 3, work, row, column, to);
    else if (size <= 4 && width <= 4)
        find_and_transform(4, 4, work, row, column, to);
    else if (size <= SMALL && width <= 4)
        find_and_transform(SMALL, 4, work, row, column, to);
    else if (size <= SMALL && width <= SMALL)
        find_and_transform(SMALL, SMALL, work, row, column, to);
    else
        transform_large(work,
                        !work->symmetric || row->first < column->first ? AS_STORED
                        : row->first > column->first                   ? TRANSPOSED
                                                                       : FROM_UPPER_TRIANGLE,
                        row, column, to);
}

void hmg_transform_block(const cell_transform *work, int i, int j, double *result, int ld)
{
    block_target to = {.ld = ld};
    to.entries = result;
    transform_block(work, &work->faces[i], &work->faces[j], to);
}

/* ---- All blocks ---- */

HMG_INLINE block_target place_of(const cell_face *row, const cell_face *column, double *result, ptrdiff_t ld)
{
    return (block_target){result + row->position * ld + column->position, ld, true};
}

static void add_each_in_its_shape(const cell_transform *work, double *result, ptrdiff_t ld)
{
    const cell_face *end = work->faces + work->num_faces;
    for (const cell_face *i = work->faces; i < end; i++)
        for (const cell_face *j = i; j < end; j++) {
            const cell_face *upper = i->position <= j->position ? i : j, *lower = upper == i ? j : i;
            transform_block(work, upper, lower, place_of(upper, lower, result, ld));
            if (i != j && (!work->symmetric || i->position == j->position))
                transform_block(work, lower, upper, place_of(lower, upper, result, ld));
        }
}

/* Of a symmetric matrix, in the order in which they are stored. */
HMG_INLINE void add_all_in_one_shape(const int size, const int width, const cell_transform *work,
                                     double *result, ptrdiff_t ld)
{
    const cell_face *end = work->faces + work->num_faces;
    const ptrdiff_t ahead = work->ahead;
    for (const cell_face *face = work->faces; face < end; face++) {
        const cell_face i = *face;
        const double *rows[SMALL];
        find_rows(size, work, &i, &i, rows);
        fetch_block(size, rows, ahead);
        transform_small(size, width, FROM_UPPER_TRIANGLE, rows, &i, &i, place_of(&i, &i, result, ld));
        for (const cell_face *j = face + 1; j < end; j++) {
            for (int r = 0; r < size; r++)
                rows[r] += j->first - j[-1].first;
            fetch_block(size, rows, ahead);
            const ptrdiff_t position = j->position;
            if (i.position <= position)
                transform_small(size, width, AS_STORED, rows, &i, j, place_of(&i, j, result, ld));
            if (i.position >= position)
                transform_small(size, width, TRANSPOSED, rows, j, &i, place_of(j, &i, result, ld));
        }
    }
}

void hmg_transform_add(const cell_transform *work, double *result, int ld)
{
    const int size = work->most_size, width = work->most_width;
    const bool is_small = work->symmetric && size <= SMALL && width <= SMALL;
    /* Among many faces, one that is larger should not set the shape of all. */
    if (!is_small || (work->num_faces > 6 && HMG_MAX(size, width) > 4))
        add_each_in_its_shape(work, result, ld);
    else if (size <= 2 && width <= 3)
        add_all_in_one_shape(2, 3, work, result, ld);
    else if (size <= 3 && width <= 4)
        add_all_in_one_shape(3, 4, work, result, ld);
    else if (size <= 4 && width <= 4)
        add_all_in_one_shape(4, 4, work, result, ld);
    else if (size <= 4)
        add_all_in_one_shape(4, SMALL, work, result, ld);
    else if (width <= 4)
        add_all_in_one_shape(SMALL, 4, work, result, ld);
    else
        add_all_in_one_shape(SMALL, SMALL, work, result, ld);
}
