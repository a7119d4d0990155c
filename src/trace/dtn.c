/* A set of DtN matrices: its layout, and the ways to read and write it. */
#include "hmg/dense.h"

#include "hmg/simd.h"
#include "hmg/trace.h"

#include <math.h>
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

static hmg_status lay_out_faces(const hmg_dtn_layout *layout, hmg_dtn *dtn, hmg_error *error)
{
    HMG_NEW(&dtn->arena, dtn->face_start, (hmg_offset)dtn->num_faces + 1, error);
    HMG_NEW(&dtn->arena, dtn->face_cells, dtn->num_faces, error);
    HMG_NEW(&dtn->arena, dtn->face_rows, dtn->num_faces, error);
    hmg_offset unknowns = 0;
    int largest = 0;
    for (hmg_index f = 0, end = dtn->num_faces; f < end; f++) {
        dtn->face_start[f + 1] = unknowns += layout->face_size[f];
        dtn->face_cells[f][0] = dtn->face_cells[f][1] = HMG_NONE;
        largest = HMG_MAX(largest, layout->face_size[f]);
    }
    dtn->max_face_size = largest;
    HMG_CHECK(hmg_dtn_unknowns(dtn) <= HMG_MAX_UNKNOWNS, error, HMG_BAD_INPUT,
              "the trace system would have %lld unknowns, and the limit is %d",
              (long long)hmg_dtn_unknowns(dtn), HMG_MAX_UNKNOWNS);
    return HMG_OK;
}

static void list_faces(const hmg_dtn_layout *layout, const hmg_dtn *dtn)
{
    hmg_offset listed = 0;
    for (hmg_index c = 0, num_cells = dtn->num_cells; c < num_cells; c++) {
        int size = 0;
        for (hmg_offset k = layout->cell_start[c], end = layout->cell_start[c + 1]; k < end; k++) {
            const hmg_index f = layout->cell_faces[k];
            const int side = dtn->face_cells[f][0] != HMG_NONE, face_size = layout->face_size[f];
            dtn->face_cells[f][side] = c;
            dtn->face_rows[f][side] = size;
            dtn->cell_faces[listed] = f;
            listed += face_size > 0;
            size += face_size;
        }
        dtn->cell_start[c + 1] = listed;
        dtn->matrix_size[c] = size;
    }
}

static void place_matrices(const hmg_dtn_layout *layout, hmg_dtn *dtn)
{
    hmg_offset entries = 0, work = 0;
    int largest = 0;
    for (hmg_index c = 0, num_cells = dtn->num_cells; c < num_cells; c++) {
        const int size = dtn->matrix_size[c];
        const hmg_index twin = dtn->twin[c] = layout->twin ? layout->twin[c] : c;
        dtn->matrix_start[c] = twin == c ? entries : dtn->matrix_start[twin];
        entries += twin == c ? hmg_dtn_matrix_length(size, dtn->symmetric) : 0;
        work += (hmg_offset)size * size;
        largest = HMG_MAX(largest, size);
    }
    dtn->num_entries = entries;
    dtn->work = work;
    dtn->max_cell_size = largest;
}

static hmg_status lay_out_cells(const hmg_dtn_layout *layout, hmg_dtn *dtn, hmg_error *error)
{
    HMG_NEW(&dtn->arena, dtn->cell_start, (hmg_offset)dtn->num_cells + 1, error);
    HMG_NEW(&dtn->arena, dtn->cell_faces, layout->cell_start[dtn->num_cells] + 1, error);
    HMG_NEW(&dtn->arena, dtn->twin, dtn->num_cells, error);
    HMG_NEW(&dtn->arena, dtn->matrix_start, dtn->num_cells, error);
    HMG_NEW(&dtn->arena, dtn->matrix_size, dtn->num_cells, error);
    list_faces(layout, dtn);
    place_matrices(layout, dtn);
    HMG_NEW(&dtn->arena, dtn->entries, dtn->num_entries + hmg_padded(1), error);
    return HMG_OK;
}

hmg_status hmg_dtn_create(const hmg_dtn_layout *layout, hmg_dtn *dtn, hmg_error *error)
{
    *dtn = (hmg_dtn){
        .num_cells = layout->num_cells, .num_faces = layout->num_faces, .symmetric = layout->symmetric};
    HMG_TRY(lay_out_faces(layout, dtn, error));
    return lay_out_cells(layout, dtn, error);
}

hmg_status hmg_dtn_truncate(const hmg_dtn *dtn, int size, hmg_dtn *view, hmg_error *error)
{
    *view = *dtn;
    view->arena = (hmg_arena){0};
    HMG_NEW(&view->arena, view->face_start, (hmg_offset)dtn->num_faces + 1, error);
    for (hmg_index f = 0; f < dtn->num_faces; f++)
        view->face_start[f + 1] = view->face_start[f] + HMG_MIN(size, hmg_dtn_face_size(dtn, f));
    view->stored_face_size = dtn->max_face_size;
    view->max_face_size = size;
    view->max_cell_size = 0;
    view->work = 0;
    for (hmg_index c = 0; c < dtn->num_cells; c++) {
        const int rows = size * (int)(dtn->cell_start[c + 1] - dtn->cell_start[c]);
        view->max_cell_size = HMG_MAX(view->max_cell_size, rows);
        view->work += (hmg_offset)rows * rows;
    }
    return HMG_OK;
}

void hmg_dtn_free(hmg_dtn *dtn)
{
    hmg_arena_free(&dtn->arena);
    *dtn = (hmg_dtn){0};
}

bool hmg_dtn_is_valid(const hmg_dtn *dtn)
{
    for (hmg_index c = 0; c < dtn->num_cells; c++) {
        const hmg_index twin = dtn->twin[c];
        if (twin > c || dtn->twin[twin] != twin || hmg_dtn_cell_size(dtn, twin) != hmg_dtn_cell_size(dtn, c))
            return false;
        for (hmg_offset k = dtn->cell_start[c]; k < dtn->cell_start[c + 1]; k++) {
            const hmg_index f = dtn->cell_faces[k];
            if (hmg_dtn_face_size(dtn, f) <= 0 || (dtn->face_cells[f][0] != c && dtn->face_cells[f][1] != c))
                return false;
        }
    }
    for (hmg_offset i = 0; i < dtn->num_entries; i++)
        if (!isfinite(dtn->entries[i]))
            return false;
    return true;
}

void hmg_dtn_store(hmg_dtn *dtn, hmg_index cell, const double *matrix, int ld)
{
    const int n = hmg_dtn_cell_size(dtn, cell);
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
    const int n = hmg_dtn_cell_size(dtn, cell);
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

int hmg_dtn_neighbours(const hmg_dtn *dtn, hmg_index face, hmg_index *neighbours)
{
    int count = 0;
    for (int side = 0; side < 2 && dtn->face_cells[face][side] != HMG_NONE; side++) {
        const hmg_index cell = dtn->face_cells[face][side];
        for (hmg_offset k = dtn->cell_start[cell]; k < dtn->cell_start[cell + 1]; k++) {
            const hmg_index other = dtn->cell_faces[k];
            int at = count;
            while (at > 0 && neighbours[at - 1] > other)
                at--;
            if (at > 0 && neighbours[at - 1] == other)
                continue;
            for (int i = count++; i > at; i--)
                neighbours[i] = neighbours[i - 1];
            neighbours[at] = other;
        }
    }
    return count;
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
    const int n = hmg_dtn_cell_size(dtn, cell), first_row = hmg_dtn_face_offset(dtn, cell, face);
    const double *stored = dtn->entries + dtn->matrix_start[cell];
    int from = 0;
    for (hmg_offset k = dtn->cell_start[cell]; k < dtn->cell_start[cell + 1]; k++) {
        int to = 0;
        for (const hmg_index *other = neighbours; *other != dtn->cell_faces[k]; other++)
            to += hmg_dtn_face_size(dtn, *other);
        const int width = hmg_dtn_face_size(dtn, dtn->cell_faces[k]);
        for (int i = 0; i < hmg_dtn_face_size(dtn, face); i++)
            for (int j = 0; j < width; j++)
                rows[i * ld + to + j] += stored_entry(stored, n, dtn->symmetric, first_row + i, from + j);
        from += width;
    }
}

void hmg_dtn_block_row(const hmg_dtn *dtn, hmg_index face, int num_neighbours, const hmg_index *neighbours,
                       double *rows, int ld)
{
    size_t width = 0;
    for (int k = 0; k < num_neighbours; k++)
        width += (size_t)hmg_dtn_face_size(dtn, neighbours[k]);
    for (ptrdiff_t i = 0; i < hmg_dtn_face_size(dtn, face); i++)
        memset(rows + i * ld, 0, width * sizeof *rows);
    for (int side = 0; side < 2 && dtn->face_cells[face][side] != HMG_NONE; side++)
        add_cell_rows(dtn, dtn->face_cells[face][side], face, neighbours, rows, ld);
}

/* One cell's share. Left of the diagonal, the rows of a symmetric matrix are read as the columns above it. */
HMG_INLINE void subtract_cell_rows(const int height, const hmg_dtn *dtn, hmg_index cell, int first,
                                   const double *x, double *restrict r)
{
    const int n = hmg_dtn_cell_size(dtn, cell);
    const double *stored = dtn->entries + dtn->matrix_start[cell];
    int column = 0;
    for (hmg_offset k = dtn->cell_start[cell]; k < dtn->cell_start[cell + 1]; k++) {
        const double *known = x + dtn->face_start[dtn->cell_faces[k]];
        const int width = hmg_dtn_face_size(dtn, dtn->cell_faces[k]);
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
    for (int side = 0; side < 2 && dtn->face_cells[face][side] != HMG_NONE; side++) {
#define SUBTRACT(height)                                                                                     \
    subtract_cell_rows(height, dtn, dtn->face_cells[face][side], dtn->face_rows[face][side], x, r)
        HMG_FOR_SMALL_SIZE(hmg_dtn_face_size(dtn, face), SUBTRACT);
    }
}

/* A subdomain must be worth waking a thread for. Beyond that, their number and their size grow alike, which
 * keeps both the load balanced and the interfaces a small share. */
hmg_index hmg_subdomain_size(const hmg_dtn *dtn)
{
    const double least_work = 3e4;
    hmg_index count = 1;
    while (4.0 * count * count * least_work <= (double)dtn->work && count < dtn->num_cells / 32)
        count *= 2;
    return HMG_MAX((dtn->num_cells + count - 1) / count, 1);
}
