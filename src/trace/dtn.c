/* A set of DtN matrices: its layout, and the ways to read and write it. */
#include "hmg/dense.h"
#include "hmg/simd.h"
#include "storage.h"

#include <math.h>

hmg_offset hmg_dtn_matrix_length(int n, bool symmetric)
{
    const hmg_offset padded = padded_size(n);
    return symmetric ? padded * (padded + PANEL) / 2 : padded * padded;
}

static hmg_status lay_out_faces(const hmg_dtn_layout *layout, hmg_dtn *dtn, hmg_error *error)
{
    HMG_NEW(&dtn->arena, dtn->face_start, (hmg_offset)dtn->num_faces + 1, error);
    HMG_NEW(&dtn->arena, dtn->face_cells, dtn->num_faces, error);
    for (hmg_index f = 0; f < dtn->num_faces; f++) {
        dtn->face_start[f + 1] = dtn->face_start[f] + layout->face_size[f];
        dtn->face_cells[f][0] = dtn->face_cells[f][1] = HMG_NONE;
        dtn->max_face_size = HMG_MAX(dtn->max_face_size, layout->face_size[f]);
    }
    HMG_CHECK(hmg_dtn_unknowns(dtn) <= HMG_MAX_UNKNOWNS, error, HMG_BAD_INPUT,
              "the trace system would have %lld unknowns, and the limit is %d",
              (long long)hmg_dtn_unknowns(dtn), HMG_MAX_UNKNOWNS);
    return HMG_OK;
}

static hmg_status lay_out_cells(const hmg_dtn_layout *layout, hmg_dtn *dtn, hmg_error *error)
{
    HMG_NEW(&dtn->arena, dtn->cell_start, (hmg_offset)dtn->num_cells + 1, error);
    HMG_NEW(&dtn->arena, dtn->cell_faces, layout->cell_start[dtn->num_cells] + 1, error);
    HMG_NEW(&dtn->arena, dtn->twin, dtn->num_cells, error);
    HMG_NEW(&dtn->arena, dtn->matrix_start, dtn->num_cells, error);
    hmg_offset listed = 0;
    for (hmg_index c = 0; c < dtn->num_cells; c++) {
        int size = 0;
        for (hmg_offset k = layout->cell_start[c]; k < layout->cell_start[c + 1]; k++) {
            const hmg_index f = layout->cell_faces[k];
            dtn->face_cells[f][dtn->face_cells[f][0] != HMG_NONE] = c;
            dtn->cell_faces[listed] = f;
            listed += layout->face_size[f] > 0;
            size += layout->face_size[f];
        }
        dtn->cell_start[c + 1] = listed;
        dtn->max_cell_size = HMG_MAX(dtn->max_cell_size, size);
        dtn->twin[c] = layout->twin ? layout->twin[c] : c;
        dtn->matrix_start[c] = dtn->twin[c] == c ? dtn->num_entries : dtn->matrix_start[dtn->twin[c]];
        dtn->num_entries += dtn->twin[c] == c ? hmg_dtn_matrix_length(size, dtn->symmetric) : 0;
        dtn->work += (hmg_offset)size * size;
    }
    HMG_NEW(&dtn->arena, dtn->entries, dtn->num_entries, error);
    return HMG_OK;
}

hmg_status hmg_dtn_create(const hmg_dtn_layout *layout, hmg_dtn *dtn, hmg_error *error)
{
    *dtn = (hmg_dtn){
        .num_cells = layout->num_cells, .num_faces = layout->num_faces, .symmetric = layout->symmetric};
    HMG_TRY(lay_out_faces(layout, dtn, error));
    return lay_out_cells(layout, dtn, error);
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

int hmg_dtn_cell_size(const hmg_dtn *dtn, hmg_index cell)
{
    return hmg_dtn_face_offset(dtn, cell, HMG_NONE);
}

int hmg_dtn_face_offset(const hmg_dtn *dtn, hmg_index cell, hmg_index face)
{
    int offset = 0;
    for (hmg_offset k = dtn->cell_start[cell]; k < dtn->cell_start[cell + 1] && dtn->cell_faces[k] != face;
         k++)
        offset += hmg_dtn_face_size(dtn, dtn->cell_faces[k]);
    return offset;
}

void hmg_dtn_store(hmg_dtn *dtn, hmg_index cell, const double *matrix, int ld)
{
    const int n = hmg_dtn_cell_size(dtn, cell);
    double *stored = dtn->entries + dtn->matrix_start[cell];
    for (int first = 0; first < n; first += PANEL) {
        const int rows = HMG_MIN(PANEL, n - first);
        const int left = first_stored_column(first, dtn->symmetric);
        const int width = padded_size(n) - left;
        const double *from = matrix + (ptrdiff_t)first * ld + left;
        hmg_copy_matrix(rows, n - left, from, ld, stored, width);
        for (ptrdiff_t i = 1; i < rows && dtn->symmetric; i++)
            for (ptrdiff_t j = 0; j < i; j++)
                stored[i * width + j] = from[j * ld + i];
        stored += (ptrdiff_t)PANEL * width;
    }
}

void hmg_dtn_load(const hmg_dtn *dtn, hmg_index cell, double *matrix, int ld)
{
    const int n = hmg_dtn_cell_size(dtn, cell);
    const double *stored = dtn->entries + dtn->matrix_start[cell];
    for (int first = 0; first < n; first += PANEL) {
        const int rows = HMG_MIN(PANEL, n - first);
        const int left = first_stored_column(first, dtn->symmetric);
        const int width = padded_size(n) - left;
        double *to = matrix + (ptrdiff_t)first * ld + left;
        for (int i = 0; i < PANEL * width; i += 8)
            hmg_prefetch(stored + i, 1);
        hmg_copy_matrix(rows, n - left, stored, width, to, ld);
        if (dtn->symmetric && first + PANEL < n)
            hmg_transpose(PANEL, n - first - PANEL, stored + PANEL, width, to + (ptrdiff_t)PANEL * ld, ld);
        stored += (ptrdiff_t)PANEL * width;
    }
}

/* Rows of `n` known at compile time unroll. */
HMG_INLINE void add_block(const int n, const double *stored, int padded, int first, bool symmetric,
                          double *restrict block, int ld)
{
    for (int i = 0; i < n; i++, block += ld) {
        const double *row = stored + row_origin(padded, first + i, symmetric) + first;
        hmg_prefetch(row + i, 1);
        for (int j = 0; j < i && !symmetric; j++)
            block[j] += row[j];
        for (int j = i; j < n; j++)
            block[j] += row[j];
    }
}

void hmg_dtn_add_face_block(const hmg_dtn *dtn, hmg_index cell, hmg_index face, double *block, int ld)
{
    int size = 0, first = 0;
    for (hmg_offset k = dtn->cell_start[cell]; k < dtn->cell_start[cell + 1]; k++) {
        first = dtn->cell_faces[k] == face ? size : first;
        size += hmg_dtn_face_size(dtn, dtn->cell_faces[k]);
    }
    const double *stored = dtn->entries + dtn->matrix_start[cell];
#define ADD_BLOCK(n) add_block(n, stored, padded_size(size), first, dtn->symmetric, block, ld)
    HMG_FOR_SMALL_SIZE(hmg_dtn_face_size(dtn, face), ADD_BLOCK);
}

double hmg_dtn_diagonal(const hmg_dtn *dtn, hmg_index cell, int cell_size, int offset)
{
    return dtn->entries[dtn->matrix_start[cell] + row_origin(padded_size(cell_size), offset, dtn->symmetric) +
                        offset];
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

static void add_cell_rows(const hmg_dtn *dtn, hmg_index cell, hmg_index face, const hmg_index *neighbours,
                          double *rows, ptrdiff_t ld)
{
    const int padded = padded_size(hmg_dtn_cell_size(dtn, cell));
    const int first_row = hmg_dtn_face_offset(dtn, cell, face);
    const double *stored = dtn->entries + dtn->matrix_start[cell];
    int from = 0;
    for (hmg_offset k = dtn->cell_start[cell]; k < dtn->cell_start[cell + 1]; k++) {
        int to = 0;
        for (const hmg_index *other = neighbours; *other != dtn->cell_faces[k]; other++)
            to += hmg_dtn_face_size(dtn, *other);
        const int width = hmg_dtn_face_size(dtn, dtn->cell_faces[k]);
        for (int i = 0; i < hmg_dtn_face_size(dtn, face); i++)
            for (int j = 0; j < width; j++)
                rows[i * ld + to + j] +=
                    stored_entry(stored, padded, dtn->symmetric, first_row + i, from + j);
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
