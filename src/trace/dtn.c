/* A set of DtN matrices: its layout, and the ways to read and write it. */
#include "hmg/dense.h"

#include "hmg/simd.h"
#include "hmg/trace.h"

#include <string.h>

enum { PANEL = HMG_DTN_PANEL };

static int padded_size(int n)
{
    return (n + PANEL - 1) & -PANEL;
}

hmg_offset hmg_dtn_matrix_length(int n, bool symmetric)
{
    const hmg_offset padded = padded_size(n);
    return symmetric ? padded * (padded + 1) / 2 : padded * padded;
}

hmg_status hmg_dtn_create(hmg_arena *arena, const hmg_skeleton *skeleton, bool symmetric,
                          const hmg_index *twin, hmg_dtn *dtn, hmg_error *error)
{
    *dtn = (hmg_dtn){.skeleton = skeleton, .stored = skeleton, .symmetric = symmetric};
    HMG_NEW(arena, dtn->twin, skeleton->num_cells, error);
    HMG_NEW(arena, dtn->matrix_start, skeleton->num_cells, error);
    hmg_offset entries = 0;
    for (hmg_index c = 0; c < skeleton->num_cells; c++) {
        const hmg_index first = dtn->twin[c] = twin ? twin[c] : c;
        dtn->matrix_start[c] = first == c ? entries : dtn->matrix_start[first];
        entries += first == c ? hmg_dtn_matrix_length(skeleton->cell_size[c], symmetric) : 0;
    }
    dtn->num_entries = entries;
    HMG_NEW(arena, dtn->entries, entries + hmg_padded(1), error);
    return HMG_OK;
}

void hmg_dtn_store(hmg_dtn *dtn, hmg_index cell, const double *matrix, int ld)
{
    const int n = dtn->skeleton->cell_size[cell];
    const bool symmetric = dtn->symmetric;
    double *stored = dtn->entries + dtn->matrix_start[cell];
    for (int i = 0; i < n; i++) {
        const int left = symmetric ? i : 0;
        hmg_copy_row(n - left, matrix + (ptrdiff_t)i * ld + left,
                     stored + hmg_dtn_row_origin(n, i, symmetric) + left);
    }
}

void hmg_dtn_load(const hmg_dtn *dtn, hmg_index cell, double *matrix, int ld)
{
    const int n = dtn->skeleton->cell_size[cell];
    const bool symmetric = dtn->symmetric;
    const double *stored = dtn->entries + dtn->matrix_start[cell];
    for (int i = 0; i < n; i++) {
        const int left = symmetric ? i : 0;
        hmg_copy_row(n - left, stored + hmg_dtn_row_origin(n, i, symmetric) + left,
                     matrix + (ptrdiff_t)i * ld + left);
    }
    if (symmetric)
        hmg_mirror_upper(n, matrix, ld);
}

/* Any entry, stored or mirrored. */
static double stored_entry(const double *matrix, int n, bool symmetric, int row, int column)
{
    return symmetric && column < row ? matrix[hmg_dtn_row_origin(n, column, true) + row]
                                     : matrix[hmg_dtn_row_origin(n, row, symmetric) + column];
}

static void add_cell_rows(const hmg_dtn *dtn, hmg_index cell, hmg_index face, const hmg_index *neighbours,
                          double *rows, ptrdiff_t ld)
{
    const hmg_skeleton *skeleton = dtn->skeleton;
    const int n = skeleton->cell_size[cell], first_row = hmg_face_row(skeleton, cell, face);
    const double *stored = dtn->entries + dtn->matrix_start[cell];
    int from = 0;
    for (hmg_offset k = skeleton->cell_start[cell]; k < skeleton->cell_start[cell + 1]; k++) {
        int to = 0;
        for (const hmg_index *other = neighbours; *other != skeleton->cell_faces[k]; other++)
            to += hmg_face_size(skeleton, *other);
        const int width = hmg_face_size(skeleton, skeleton->cell_faces[k]);
        for (int i = 0; i < hmg_face_size(skeleton, face); i++)
            for (int j = 0; j < width; j++)
                rows[i * ld + to + j] += stored_entry(stored, n, dtn->symmetric, first_row + i, from + j);
        from += width;
    }
}

void hmg_dtn_block_row(const hmg_dtn *dtn, hmg_index face, int num_neighbours, const hmg_index *neighbours,
                       double *rows, int ld)
{
    const hmg_skeleton *skeleton = dtn->skeleton;
    size_t width = 0;
    for (int k = 0; k < num_neighbours; k++)
        width += (size_t)hmg_face_size(skeleton, neighbours[k]);
    for (ptrdiff_t i = 0; i < hmg_face_size(skeleton, face); i++)
        memset(rows + i * ld, 0, width * sizeof *rows);
    for (int side = 0; side < hmg_count_sides(skeleton, face); side++)
        add_cell_rows(dtn, skeleton->face_cells[face][side], face, neighbours, rows, ld);
}

/* One cell's share. Left of the diagonal, the rows of a symmetric matrix are read as the columns above it. */
HMG_INLINE void subtract_cell_rows(const int height, const hmg_dtn *dtn, hmg_index cell, int first,
                                   const double *x, double *restrict r)
{
    const hmg_skeleton *skeleton = dtn->skeleton;
    const int n = skeleton->cell_size[cell];
    const double *stored = dtn->entries + dtn->matrix_start[cell];
    int column = 0;
    for (hmg_offset k = skeleton->cell_start[cell]; k < skeleton->cell_start[cell + 1]; k++) {
        const double *known = x + skeleton->face_start[skeleton->cell_faces[k]];
        const int width = hmg_face_size(skeleton, skeleton->cell_faces[k]);
        if (dtn->symmetric && column < first) {
            for (int j = 0; j < width; j++) {
                const double *entries = stored + hmg_dtn_row_origin(n, column + j, true) + first;
                for (int i = 0; i < height; i++)
                    r[i] -= entries[i] * known[j];
            }
        } else {
            const bool is_diagonal = dtn->symmetric && column == first;
            for (int i = 0; i < height; i++) {
                const double *entries = stored + hmg_dtn_row_origin(n, first + i, dtn->symmetric) + column;
                double sum = 0;
                for (int j = is_diagonal ? i : 0; j < width; j++)
                    sum += entries[j] * known[j];
                for (int j = i + 1; is_diagonal && j < height; j++)
                    r[j] -= entries[j] * known[i];
                r[i] -= sum;
            }
        }
        column += width;
    }
}

void hmg_dtn_subtract_rows(const hmg_dtn *dtn, hmg_index face, const double *x, double *r)
{
    const hmg_skeleton *skeleton = dtn->skeleton;
    for (int side = 0; side < hmg_count_sides(skeleton, face); side++) {
#define SUBTRACT(height)                                                                                     \
    subtract_cell_rows(height, dtn, skeleton->face_cells[face][side], skeleton->face_rows[face][side], x, r)
        HMG_FOR_SMALL_SIZE(hmg_face_size(skeleton, face), SUBTRACT);
    }
}
