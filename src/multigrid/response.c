/* The responses of macro-elements on their faces.
 *
 * The boundary faces B of different cells meet only through the interior faces I. So B is eliminated first,
 * cell by cell, and only a matrix of the interior's size is ever factored whole:
 *
 *     G = A_BB^-1 + W^T S^-1 W,    W = A_IB A_BB^-1,    S = A_II - W A_BI */
#include "response.h"

#include "hmg/dense.h"

#include <string.h>

/* A macro-element on its own has the constant in its kernel. This much on the scaled diagonal makes it
 * regular, and leaves G six digits beside its largest eigenvalue. */
static const double kernel_shift = 1e-10;

/* One thread's matrices. */
typedef struct {
    double *cell;     /* the bordered matrix of one cell */
    double *interior; /* [S  W] */
    double *faces;    /* the blocks of G, one below the other */
    int cell_ld, interior_ld, faces_ld;
    int *target; /* [faces of a cell] each one's first column in `interior` */
} response_workspace;

typedef struct {
    const coarsening *step;
    const bool *rough;
    const face_responses *responses;
    cell_workspace *cells;
    response_workspace *workspaces;
} response_job;

/* With a cell's boundary faces first, eliminating them turns
 *
 *     [A_BB A_BI 1]   into   [.  .   .      ]
 *     [     A_II 0]          [   S  -W      ]
 *     [          0]          [      -A_BB^-1]
 *
 * Sets the cell's sizes, and returns false if its matrix is not positive. */
static bool eliminate_boundary(const coarsening *step, hmg_index cell, cell_workspace *work,
                               response_workspace *own, int *outer_size, int *size)
{
    const hmg_dtn *dtn = step->fine->dtn;
    const hmg_index *faces = dtn->cell_faces + dtn->cell_start[cell];
    const int num_faces = (int)(dtn->cell_start[cell + 1] - dtn->cell_start[cell]);
    int n = 0, outer = 0;
    for (int inside = 0; inside < 2; inside++) {
        outer = n;
        for (int k = 0; k < num_faces; k++) {
            if ((step->mesh.macro_face[faces[k]] == HMG_NONE) != inside)
                continue;
            work->functions[k] = scaled_functions(step->fine, faces[k], n);
            work->functions[k].left = work->functions[k].right; /* so that the symmetric part is that of A */
            n += work->functions[k].width;
        }
    }
    const ptrdiff_t ld = own->cell_ld = hmg_padded(n + outer);
    double *a = own->cell;
    memset(a, 0, (size_t)((n + outer) * ld) * sizeof *a);
    hmg_transform_cell(dtn, cell, work, SET_BLOCKS, a, own->cell_ld);
    for (ptrdiff_t i = 0; i < n; i++) {
        a[i * ld + i] += kernel_shift;
        if (i < outer)
            a[i * ld + n + i] = 1;
        for (ptrdiff_t j = i + 1; j < n && !dtn->symmetric; j++)
            a[i * ld + j] = (a[i * ld + j] + a[j * ld + i]) / 2;
    }
    *outer_size = outer;
    *size = n;
    return hmg_cholesky_eliminate(n + outer, n + outer, outer, a, own->cell_ld);
}

/* Adds a cell's blocks of S, -W and -A_BB^-1. Faces keep their order within a macro-face and within the
 * interior, or else the block is the mirror image of the one that is wanted. */
static bool add_cell(const response_job *job, hmg_index macro, hmg_index cell, int thread)
{
    const coarsening *step = job->step;
    const hmg_dtn *dtn = step->fine->dtn;
    cell_workspace *work = &job->cells[thread];
    response_workspace *own = &job->workspaces[thread];
    int outer = 0, n = 0;
    if (!eliminate_boundary(step, cell, work, own, &outer, &n))
        return false;

    const hmg_index *faces = dtn->cell_faces + dtn->cell_start[cell];
    const int num_faces = (int)(dtn->cell_start[cell + 1] - dtn->cell_start[cell]),
              inner = step->interior_size[macro];
    face_functions *at = work->functions;
    for (int k = 0; k < num_faces; k++) {
        own->target[k] = hmg_macro_position(step, macro, faces[k], false);
        at[k].position += at[k].position < outer ? n : 0;
    }
    for (int i = 0; i < num_faces; i++)
        for (int j = 0; j < num_faces; j++) {
            const hmg_index row_face = step->mesh.macro_face[faces[i]];
            if (at[i].position > at[j].position ||
                (row_face != HMG_NONE &&
                 (row_face != step->mesh.macro_face[faces[j]] || !job->rough[row_face])))
                continue;
            const bool mirrored = own->target[i] > own->target[j];
            const int row = mirrored ? j : i, column = mirrored ? i : j,
                      ld = row_face == HMG_NONE ? own->interior_ld : own->faces_ld;
            double *to =
                row_face == HMG_NONE
                    ? own->interior + (ptrdiff_t)own->target[row] * ld + own->target[column]
                    : own->faces + (ptrdiff_t)(own->target[row] - inner) * ld + step->offset[faces[column]];
            const double *block = own->cell + (ptrdiff_t)at[i].position * own->cell_ld + at[j].position;
            if (mirrored)
                hmg_transpose(at[i].width, at[j].width, block, own->cell_ld, work->half, work->ld);
            hmg_add_matrix(at[row].width, at[column].width, mirrored ? work->half : block,
                           mirrored ? work->ld : own->cell_ld, to, ld);
        }
    return true;
}

static void find_responses(const response_job *job, hmg_index macro, int thread)
{
    const coarsening *step = job->step;
    const hmg_agglomeration *mesh = &step->mesh;
    response_workspace *own = &job->workspaces[thread];
    int widest = 0;
    for (hmg_offset k = mesh->faces.start[macro]; k < mesh->faces.start[macro + 1]; k++)
        if (job->rough[mesh->faces.items[k]])
            widest = HMG_MAX(widest, step->full_size[mesh->faces.items[k]]);
    if (widest == 0)
        return;

    const int inner = step->interior_size[macro], n = hmg_macro_rows(step, step->full_size, macro);
    const int ld = own->interior_ld = hmg_padded(n), faces_ld = own->faces_ld = hmg_padded(widest);
    memset(own->interior, 0, (size_t)inner * (size_t)ld * sizeof *own->interior);
    memset(own->faces, 0, (size_t)(n - inner) * (size_t)faces_ld * sizeof *own->faces);
    for (hmg_offset i = mesh->cells.start[macro]; i < mesh->cells.start[macro + 1]; i++)
        if (!add_cell(job, macro, mesh->cells.items[i], thread))
            return;
    if (!hmg_cholesky_eliminate(inner, n, inner, own->interior, ld))
        return;

    int column = inner;
    for (hmg_offset k = mesh->faces.start[macro]; k < mesh->faces.start[macro + 1]; k++) {
        const hmg_index face = mesh->faces.items[k];
        const int m = step->full_size[face];
        const double *y = own->interior + column;
        double *g = own->faces + (ptrdiff_t)(column - inner) * faces_ld;
        column += m;
        if (!job->rough[face])
            continue;
        hmg_gemm_tn_upper(m, inner, 1, y, ld, y, ld, -1, g, faces_ld);
        double *packed = job->responses->entries + job->responses->start[face];
        packed += mesh->face_macros[face][0] == macro ? 0 : (hmg_offset)m * (m + 1) / 2;
        for (int i = 0; i < m; packed += m - i++)
            hmg_copy_matrix(1, m - i, g + (ptrdiff_t)i * faces_ld + i, 0, packed, 0);
    }
}

static hmg_status find_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)error;
    for (hmg_index m = (hmg_index)begin; m < end; m++)
        find_responses(context, m, thread);
    return HMG_OK;
}

hmg_status hmg_face_responses_create(hmg_arena *arena, const coarsening *step, const bool *rough,
                                     face_responses *responses, hmg_error *error)
{
    const hmg_agglomeration *mesh = &step->mesh;
    HMG_NEW(arena, responses->start, (hmg_offset)mesh->num_faces + 1, error);
    for (hmg_index f = 0; f < mesh->num_faces; f++)
        responses->start[f] = rough[f] ? (hmg_offset)step->full_size[f] * (step->full_size[f] + 1) : 0;
    HMG_NEW(arena, responses->entries, hmg_counts_to_starts(responses->start, mesh->num_faces), error);

    HMG_SCRATCH(scratch);
    response_job job = {.step = step, .rough = rough, .responses = responses};
    const hmg_offset bordered = hmg_padded(2 * step->fine->dtn->max_cell_size),
                     rows = hmg_padded(step->most_rows);
    HMG_TRY(hmg_cell_workspaces_create(&scratch, step->fine->dtn->max_cell_size, &job.cells, error));
    HMG_NEW(&scratch, job.workspaces, hmg_thread_count(), error);
    for (response_workspace *own = job.workspaces; own < job.workspaces + hmg_thread_count(); own++) {
        HMG_NEW(&scratch, own->cell, bordered * bordered, error);
        HMG_NEW(&scratch, own->interior, rows * rows, error);
        HMG_NEW(&scratch, own->faces, rows * hmg_padded(step->largest_face), error);
        HMG_NEW(&scratch, own->target, bordered, error);
    }
    return hmg_parallel_for(mesh->num_macros, hmg_chunk_size(mesh->num_macros), find_range, &job, error);
}
