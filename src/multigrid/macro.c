/* The dense matrices of macro-elements. */
#include "macro.h"

#include "hmg/dense.h"

#include <string.h>

/* A macro-element is factored as a dense matrix, in time that grows with the cube of this. */
enum { MOST_MACRO_ROWS = 30000 };

/* Added to the scaled diagonal, which is about 1. Round-off can then not turn the tiny energy of a conductive
 * island negative. */
static const double round_off_guard = 1e-15;

/* Places the faces of each bucket one after the other. */
static void place_faces(const hmg_dtn *dtn, const hmg_buckets *buckets, hmg_index count, int *offset,
                        int *total)
{
#pragma omp parallel for schedule(static) if (count > HMG_LEAST_FOR_THREADS)
    for (hmg_index b = 0; b < count; b++)
        for (hmg_offset i = buckets->start[b]; i < buckets->start[b + 1]; i++) {
            offset[buckets->items[i]] = total[b];
            total[b] += hmg_dtn_face_size(dtn, buckets->items[i]);
        }
}

hmg_status hmg_measure_macros(coarsening *step, hmg_error *error)
{
    const hmg_dtn *dtn = step->fine->dtn;
    const hmg_agglomeration *mesh = &step->mesh;
    HMG_NEW(&step->arena, step->offset, dtn->num_faces, error);
    HMG_NEW(&step->arena, step->interior_size, mesh->num_macros, error);
    HMG_NEW(&step->arena, step->full_size, mesh->num_faces, error);
    place_faces(dtn, &mesh->interior, mesh->num_macros, step->offset, step->interior_size);
    place_faces(dtn, &mesh->members, mesh->num_faces, step->offset, step->full_size);

    for (hmg_index m = 0; m < mesh->num_macros; m++) {
        const int rows = hmg_macro_rows(step, step->full_size, m);
        step->most_rows = HMG_MAX(step->most_rows, rows);
        step->most_faces = HMG_MAX(step->most_faces, (int)(mesh->faces.start[m + 1] - mesh->faces.start[m]));
    }
    for (hmg_index f = 0; f < mesh->num_faces; f++)
        step->largest_face = HMG_MAX(step->largest_face, step->full_size[f]);
    HMG_CHECK(
        step->most_rows <= MOST_MACRO_ROWS, error, HMG_BAD_INPUT,
        "a macro-element would hold %d unknowns, and the limit is %d; raise -levels or -seeds, or leave "
        "them out",
        step->most_rows, MOST_MACRO_ROWS);
    return HMG_OK;
}

/* The first row of a macro-face, or with HMG_NONE the number of rows. */
static int first_row(const coarsening *step, const int *face_size, hmg_index macro, hmg_index macro_face)
{
    const hmg_buckets *faces = &step->mesh.faces;
    int row = step->interior_size[macro];
    for (hmg_offset k = faces->start[macro]; k < faces->start[macro + 1] && faces->items[k] != macro_face;
         k++)
        row += face_size[faces->items[k]];
    return row;
}

int hmg_macro_rows(const coarsening *step, const int *face_size, hmg_index macro)
{
    return first_row(step, face_size, macro, HMG_NONE);
}

hmg_status hmg_macro_workspaces_create(hmg_arena *arena, const coarsening *step, bool restricted,
                                       macro_workspace **workspaces, hmg_error *error)
{
    const hmg_dtn *dtn = step->fine->dtn;
    int size = dtn->max_cell_size, most_functions = 0;
    for (hmg_index c = 0; restricted && c < dtn->num_cells; c++) {
        int width = 0;
        for (hmg_offset k = dtn->cell_start[c]; k < dtn->cell_start[c + 1]; k++) {
            const hmg_index f = dtn->cell_faces[k], macro_face = step->mesh.macro_face[f];
            const int functions = macro_face == HMG_NONE ? hmg_dtn_face_size(dtn, f) : step->size[macro_face];
            most_functions = HMG_MAX(most_functions, functions);
            width += functions;
        }
        size = HMG_MAX(size, width);
    }

    cell_workspace *cells = NULL;
    HMG_TRY(hmg_cell_workspaces_create(arena, size, &cells, error));
    HMG_NEW(arena, *workspaces, hmg_thread_count(), error);
    for (int t = 0; t < hmg_thread_count(); t++) {
        macro_workspace *work = *workspaces + t;
        work->cell = &cells[t];
        HMG_NEW(arena, work->position, dtn->max_cell_size, error);
        HMG_NEW(arena, work->functions, (hmg_offset)dtn->max_cell_size * most_functions, error);
    }
    return HMG_OK;
}

/* Replaces a face's scaled functions by R J, stored at `room`; returns the room left. Both sides get the
 * same ones: with L J on the left, a function of little energy would be missing among the test functions. */
static double *restrict_functions(const coarsening *step, hmg_index face, face_functions *functions,
                                  double *room)
{
    const int n = functions->width, k = step->size[step->mesh.macro_face[face]];
    hmg_gemm_nn(n, k, n, 1, functions->right, n, space_on_face(step, face), k, 0, room, k);
    *functions = (face_functions){.left = room, .right = room, .width = k};
    return room + n * k;
}

void hmg_transform_member(const coarsening *step, hmg_index cell, bool restricted,
                          const macro_workspace *work)
{
    const hmg_dtn *dtn = step->fine->dtn;
    face_functions *functions = work->cell->functions;
    double *room = work->functions;
    for (hmg_offset k = dtn->cell_start[cell]; k < dtn->cell_start[cell + 1]; k++, functions++) {
        *functions = scaled_functions(step->fine, dtn->cell_faces[k]);
        if (!restricted) /* so that the symmetric part is that of A */
            functions->left = functions->right;
        else if (step->mesh.macro_face[dtn->cell_faces[k]] != HMG_NONE)
            room = restrict_functions(step, dtn->cell_faces[k], functions, room);
    }
    hmg_transform_cell(dtn, cell, work->cell);
}

static void add_cell(const coarsening *step, hmg_index macro, hmg_index cell, bool restricted,
                     const macro_workspace *work, double *matrix, int ld)
{
    const hmg_dtn *dtn = step->fine->dtn;
    const int num_faces = (int)(dtn->cell_start[cell + 1] - dtn->cell_start[cell]);
    const face_functions *functions = work->cell->functions;
    for (int k = 0; k < num_faces; k++) {
        const hmg_index face = dtn->cell_faces[dtn->cell_start[cell] + k],
                        macro_face = step->mesh.macro_face[face];
        if (macro_face == HMG_NONE)
            work->position[k] = step->offset[face];
        else if (restricted)
            work->position[k] = first_row(step, step->size, macro, macro_face);
        else
            work->position[k] = first_row(step, step->full_size, macro, macro_face) + step->offset[face];
    }
    hmg_transform_member(step, cell, restricted, work);

    const int cell_ld = work->cell->ld;
    for (int i = 0, row = 0; i < num_faces; row += functions[i++].width)
        for (int j = 0, column = 0; j < num_faces; column += functions[j++].width)
            if (!dtn->symmetric || work->position[i] <= work->position[j])
                hmg_add_matrix(functions[i].width, functions[j].width,
                               work->cell->matrix + row * cell_ld + column, cell_ld,
                               matrix + (ptrdiff_t)work->position[i] * ld + work->position[j], ld);
}

void hmg_sum_macro(const coarsening *step, hmg_index macro, bool restricted, const macro_workspace *work,
                   double *matrix, int ld)
{
    const ptrdiff_t rows = hmg_macro_rows(step, restricted ? step->size : step->full_size, macro);
    memset(matrix, 0, (size_t)(rows * ld) * sizeof *matrix);
    for (ptrdiff_t i = 0; i < rows; i++)
        matrix[i * ld + i] = round_off_guard;
    const hmg_buckets *cells = &step->mesh.cells;
    for (hmg_offset i = cells->start[macro]; i < cells->start[macro + 1]; i++)
        add_cell(step, macro, cells->items[i], restricted, work, matrix, ld);
}
