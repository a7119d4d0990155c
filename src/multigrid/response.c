/* The responses of macro-elements on their faces.
 *
 * The boundary faces B of different cells meet only through the interior faces I. So B is eliminated first,
 * cell by cell, and only a matrix of the interior's size is ever factored whole:
 *
 *     G = A_BB^-1 + W^T S^-1 W,    W = A_IB A_BB^-1,    S = A_II - W A_BI */
#include "response.h"

#include "hmg/dense.h"

#include <string.h>

/* A macro-element on its own has the constant in its kernel. A shift of the scaled diagonal makes it regular,
 * but hides a conductive island whose energy is smaller still. So it starts just above the round-off of the
 * finest level, and grows where that of a coarser one needs it. */
static const double kernel_shift = 1e-13, largest_shift = 1e-2;

/* One thread's matrices. */
typedef struct {
    double *cell;     /* one cell's */
    double *work;     /* of its elimination */
    double *interior; /* [S  W] */
    double *faces;    /* the blocks of G, one below the other */
    int interior_ld, faces_ld;
    double shift;
    int *target; /* [faces of a cell] each one's first column in `interior` */
} __attribute__((aligned(64))) response_workspace;

typedef struct {
    const coarsening *step;
    const uint8_t *rough;
    cell_workspace *cells;
    response_workspace *workspaces;
} response_job;

/* Opens a cell with the faces on the macro-element's boundary first. Returns its size, and sets that of those
 * faces. */
static int open_cell(const coarsening *step, hmg_index macro, hmg_offset listed, cell_workspace *work,
                     response_workspace *own, int *outer)
{
    const hmg_dtn *dtn = step->fine->dtn;
    const hmg_index cell = step->mesh.cells.items[listed], *faces = dtn->cell_faces + dtn->cell_start[cell];
    const int num_faces = (int)(dtn->cell_start[cell + 1] - dtn->cell_start[cell]);
    int n = 0;
    for (int k = 0; k < num_faces; k++) {
        const hmg_index macro_face = step->mesh.macro_face[faces[k]];
        set_scaled_functions(step->fine, faces[k], n, &work->functions[k]);
        work->functions[k].left = work->functions[k].right; /* so that the symmetric part is that of A */
        own->target[k] = step->offset[faces[k]];
        if (macro_face == HMG_NONE)
            continue;
        own->target[k] += step->interior_size[macro] +
                          step->full_rows[macro_face][step->mesh.face_macros[macro_face][0] != macro];
        n += work->functions[k].size;
    }
    *outer = n;
    for (int k = 0; k < num_faces; k++)
        if (own->target[k] < step->interior_size[macro]) {
            work->functions[k].position = n;
            n += work->functions[k].size;
        }
    hmg_cell_open(work, dtn, cell, upcoming_cell(step, listed));
    return n;
}

/* Adds the block of two faces in the cell's matrix to `to` if other cells share it, and else sets it. */
static inline void put_block(bool is_shared, const face_functions *row, const face_functions *column,
                             const double *a, ptrdiff_t lda, double *to, ptrdiff_t ld)
{
    a += row->position * lda + column->position;
    for (int j = 0; j < column->size; j += HMG_LANES) {
        const int lanes = HMG_MIN(column->size - j, HMG_LANES);
        for (ptrdiff_t i = 0; i < row->size; i++) {
            hmg_vector line = hmg_load(a + i * lda + j);
            if (is_shared)
                line += hmg_load_first(to + i * ld + j, lanes);
            hmg_store_first(to + i * ld + j, line, lanes);
        }
    }
}

/* Exchanging a cell's boundary faces leaves its shares of -A_BB^-1, W and S. Adds the blocks of those that
 * are wanted, or returns false if the matrix is not positive. */
static bool add_cell(const response_job *job, hmg_index macro, hmg_offset listed, int thread)
{
    const coarsening *step = job->step;
    const hmg_dtn *dtn = step->fine->dtn;
    cell_workspace *work = &job->cells[thread];
    response_workspace *own = &job->workspaces[thread];
    int outer = 0;
    const int n = open_cell(step, macro, listed, work, own, &outer);
    const ptrdiff_t ld = hmg_padded(n);
    double *a = own->cell;
    memset(a, 0, (size_t)n * (size_t)ld * sizeof *a);
    hmg_cell_add(work, a, (int)ld);
    for (ptrdiff_t i = 0; i < n; i++)
        a[i * ld + i] += own->shift;
    for (ptrdiff_t i = 0; i < n && !dtn->symmetric; i++)
        for (ptrdiff_t j = i + 1; j < n; j++)
            a[i * ld + j] = (a[i * ld + j] + a[j * ld + i]) / 2;
    if (!hmg_exchange(n, outer, true, a, (int)ld, own->work))
        return false;
    hmg_transpose(outer, n - outer, a + outer, (int)ld, a + outer * ld, (int)ld);
    hmg_mirror_upper(n - outer, a + outer * ld + outer, (int)ld);

    const hmg_index *faces = dtn->cell_faces + dtn->cell_start[step->mesh.cells.items[listed]];
    const face_functions *at = work->functions;
    for (int i = 0; i < work->num_faces; i++) {
        const hmg_index macro_face = step->mesh.macro_face[faces[i]];
        const ptrdiff_t row = own->target[i] - (macro_face == HMG_NONE ? 0 : step->interior_size[macro]);
        if (macro_face == HMG_NONE) {
            for (int j = 0; j < work->num_faces; j++)
                if (own->target[j] >= row)
                    put_block(at[j].position >= outer, &at[i], &at[j], a, ld,
                              own->interior + row * own->interior_ld + own->target[j], own->interior_ld);
        } else if (job->rough[macro_face]) {
            for (int j = 0; j < work->num_faces; j++)
                if (step->mesh.macro_face[faces[j]] == macro_face && own->target[j] >= own->target[i])
                    put_block(false, &at[i], &at[j], a, ld,
                              own->faces + row * own->faces_ld + step->offset[faces[j]], own->faces_ld);
        }
    }
    return true;
}

/* Returns false if the matrix is not positive with the present shift. */
static bool factor_macro(const response_job *job, hmg_index macro, int thread)
{
    const coarsening *step = job->step;
    const response_workspace *own = &job->workspaces[thread];
    const int inner = step->interior_size[macro];
    memset(own->interior, 0, sizeof *own->interior * inner * own->interior_ld);
    memset(own->faces, 0, sizeof *own->faces * step->boundary_size[macro] * own->faces_ld);
    for (hmg_offset i = step->mesh.cells.start[macro]; i < step->mesh.cells.start[macro + 1]; i++)
        if (!add_cell(job, macro, i, thread))
            return false;
    return hmg_cholesky_eliminate(inner, own->interior_ld, inner, own->interior, own->interior_ld);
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

    const int inner = step->interior_size[macro], n = inner + step->boundary_size[macro];
    const int ld = own->interior_ld = hmg_padded(n), faces_ld = own->faces_ld = hmg_padded(widest);
    own->shift = kernel_shift;
    while (!factor_macro(job, macro, thread)) {
        own->shift *= 100;
        if (own->shift > largest_shift)
            return;
    }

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
        double *packed = step->spaces + step->space_start[face];
        packed += mesh->face_macros[face][0] == macro ? 0 : hmg_response_length(m) / 2;
        for (int i = 0; i < m; packed += m - i++)
            hmg_copy_row(m - i, g + (ptrdiff_t)i * faces_ld + i, packed);
    }
}

static hmg_status find_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)error;
    for (hmg_index m = (hmg_index)begin; m < end; m++)
        find_responses(context, m, thread);
    return HMG_OK;
}

hmg_status hmg_find_responses(const coarsening *step, const uint8_t *rough, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_agglomeration *mesh = &step->mesh;
    response_job job = {.step = step, .rough = rough};
    const int cell_size = step->fine->dtn->max_cell_size;
    const hmg_offset rows = hmg_padded(step->most_rows);
    int inner = 0;
    for (hmg_index m = 0; m < mesh->num_macros; m++)
        inner = HMG_MAX(inner, step->interior_size[m]);
    HMG_TRY(hmg_cell_workspaces_create(&scratch, step->fine->dtn, 0, &job.cells, error));
    HMG_NEW(&scratch, job.workspaces, hmg_thread_count(), error);
    for (response_workspace *own = job.workspaces; own < job.workspaces + hmg_thread_count(); own++) {
        HMG_NEW(&scratch, own->cell,
                (hmg_offset)(cell_size + BLOCK_BORDER) * hmg_padded(cell_size + BLOCK_BORDER), error);
        HMG_NEW(&scratch, own->work, hmg_exchange_scratch(cell_size), error);
        HMG_NEW(&scratch, own->interior, inner * rows, error);
        HMG_NEW(&scratch, own->faces, rows * hmg_padded(step->largest_face), error);
        HMG_NEW(&scratch, own->target, hmg_per_thread(cell_size), error);
    }
    return hmg_parallel_for(mesh->num_macros, hmg_chunk_size(mesh->num_macros), find_range, &job, error);
}
