/* The NtD maps of macro-elements on their faces.
 *
 * The boundary faces B of different cells meet only through the interior faces I. So B is eliminated first,
 * cell by cell, and only a matrix of the interior's size is ever factored whole:
 *
 *     G = A_BB^-1 + W^T S^-1 W,    W = A_IB A_BB^-1,    S = A_II - W A_BI */
#include "ntd.h"

#include "hmg/dense.h"
#include "multigrid/policy/tuning.h"

#include <string.h>

/* One thread's matrices. */
typedef struct {
    double *cell;     /* one cell's */
    double *work;     /* of its elimination */
    double *interior; /* [S  W] */
    double *faces;    /* the blocks of G, one below the other */
    int interior_ld, faces_ld;
    double shift;
    int *target; /* [faces of a cell] each one's first column in `interior` */
} __attribute__((aligned(64))) ntd_workspace;

typedef struct {
    const coarsening *step;
    const uint8_t *kind;
    face_blocks maps;
    cell_transform *cells;
    ntd_workspace *workspaces;
} ntd_job;

/* Opens a cell with the faces on the macro-element's boundary first. Returns its size, and sets that of those
 * faces. */
static int open_cell(const coarsening *step, hmg_index macro, hmg_offset listed, cell_transform *work,
                     ntd_workspace *own, int *outer)
{
    const hmg_dtn *dtn = step->fine->dtn;
    const hmg_index cell = step->mesh->cells.items[listed], *faces = hmg_faces_of(dtn->skeleton, cell);
    const int num_faces = hmg_count_faces(dtn->skeleton, cell);
    int n = 0;
    for (int k = 0; k < num_faces; k++) {
        const hmg_index macro_face = step->mesh->macro_face[faces[k]];
        set_scaled_functions(step->fine, faces[k], n, &work->functions[k]);
        work->functions[k].left = work->functions[k].right; /* so that the symmetric part is that of A */
        own->target[k] = step->rows->offset[faces[k]];
        if (macro_face == HMG_NONE)
            continue;
        own->target[k] +=
            step->rows->interior_size[macro] +
            step->rows->full_rows[macro_face][hmg_side_of_face(step->coarse, macro, macro_face)];
        n += work->functions[k].size;
    }
    *outer = n;
    for (int k = 0; k < num_faces; k++)
        if (own->target[k] < step->rows->interior_size[macro]) {
            work->functions[k].position = n;
            n += work->functions[k].size;
        }
    hmg_transform_open(work, dtn, cell, upcoming_cell(step, listed));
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

/* Eliminating a cell's boundary faces leaves its shares of -A_BB^-1, W and S. Adds the blocks of those that
 * are wanted, or returns false if the matrix is not positive. */
static bool add_cell(const ntd_job *job, hmg_index macro, hmg_offset listed, int thread)
{
    const coarsening *step = job->step;
    const hmg_dtn *dtn = step->fine->dtn;
    cell_transform *work = &job->cells[thread];
    ntd_workspace *own = &job->workspaces[thread];
    int outer = 0;
    const int n = open_cell(step, macro, listed, work, own, &outer);
    const ptrdiff_t ld = hmg_padded(n);
    double *a = own->cell;
    memset(a, 0, (size_t)n * (size_t)ld * sizeof *a);
    hmg_transform_add(work, a, (int)ld);
    for (ptrdiff_t i = 0; i < n; i++)
        a[i * ld + i] += own->shift;
    for (ptrdiff_t i = 0; i < n && !dtn->symmetric; i++)
        for (ptrdiff_t j = i + 1; j < n; j++)
            a[i * ld + j] = (a[i * ld + j] + a[j * ld + i]) / 2;
    if (!hmg_gauss_jordan(n, outer, true, a, (int)ld, own->work))
        return false;
    hmg_transpose(outer, n - outer, a + outer, (int)ld, a + outer * ld, (int)ld);
    hmg_mirror_upper(n - outer, a + outer * ld + outer, (int)ld);

    const hmg_index *faces = hmg_faces_of(dtn->skeleton, step->mesh->cells.items[listed]);
    const face_functions *at = work->functions;
    for (int i = 0; i < work->num_faces; i++) {
        const hmg_index macro_face = step->mesh->macro_face[faces[i]];
        const ptrdiff_t row =
            own->target[i] - (macro_face == HMG_NONE ? 0 : step->rows->interior_size[macro]);
        if (macro_face == HMG_NONE) {
            for (int j = 0; j < work->num_faces; j++)
                if (own->target[j] >= row)
                    put_block(at[j].position >= outer, &at[i], &at[j], a, ld,
                              own->interior + row * own->interior_ld + own->target[j], own->interior_ld);
        } else if (is_enriched(job->kind[macro_face])) {
            for (int j = 0; j < work->num_faces; j++)
                if (step->mesh->macro_face[faces[j]] == macro_face && own->target[j] >= own->target[i])
                    put_block(false, &at[i], &at[j], a, ld,
                              own->faces + row * own->faces_ld + step->rows->offset[faces[j]], own->faces_ld);
        }
    }
    return true;
}

/* Returns false if the matrix is not positive with the present shift. */
static bool factor_macro(const ntd_job *job, hmg_index macro, int thread)
{
    const coarsening *step = job->step;
    const ntd_workspace *own = &job->workspaces[thread];
    const int inner = step->rows->interior_size[macro];
    memset(own->interior, 0, sizeof *own->interior * inner * own->interior_ld);
    memset(own->faces, 0, sizeof *own->faces * step->rows->boundary_size[macro] * own->faces_ld);
    for (hmg_offset i = step->mesh->cells.start[macro]; i < step->mesh->cells.start[macro + 1]; i++)
        if (!add_cell(job, macro, i, thread))
            return false;
    return hmg_cholesky_eliminate(inner, own->interior_ld, inner, own->interior, own->interior_ld);
}

static void find_maps(const ntd_job *job, hmg_index macro, int thread)
{
    const coarsening *step = job->step;
    ntd_workspace *own = &job->workspaces[thread];
    int widest = 0;
    for (hmg_offset k = step->coarse->cell_start[macro]; k < step->coarse->cell_start[macro + 1]; k++)
        if (is_enriched(job->kind[step->coarse->cell_faces[k]]))
            widest = HMG_MAX(widest, step->rows->full_size[step->coarse->cell_faces[k]]);
    if (widest == 0)
        return;

    const int inner = step->rows->interior_size[macro], n = inner + step->rows->boundary_size[macro];
    const int ld = own->interior_ld = hmg_padded(n), faces_ld = own->faces_ld = hmg_padded(widest);
    own->shift = LEAST_KERNEL_SHIFT;
    while (!factor_macro(job, macro, thread)) {
        own->shift *= 100;
        if (own->shift > LARGEST_KERNEL_SHIFT)
            return;
    }

    int column = inner;
    for (hmg_offset k = step->coarse->cell_start[macro]; k < step->coarse->cell_start[macro + 1]; k++) {
        const hmg_index face = step->coarse->cell_faces[k];
        const int m = step->rows->full_size[face];
        const double *y = own->interior + column;
        double *g = own->faces + (ptrdiff_t)(column - inner) * faces_ld;
        column += m;
        if (!is_enriched(job->kind[face]))
            continue;
        hmg_gemm_tn_upper(m, inner, 1, y, ld, y, ld, -1, g, faces_ld);
        double *packed = job->maps.values + job->maps.start[face];
        packed += step->coarse->face_cells[face][0] == macro ? 0 : hmg_ntd_length(m) / 2;
        for (int i = 0; i < m; packed += m - i++)
            hmg_copy_row(m - i, g + (ptrdiff_t)i * faces_ld + i, packed);
    }
}

static hmg_status find_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)error;
    for (hmg_index m = (hmg_index)begin; m < end; m++)
        find_maps(context, m, thread);
    return HMG_OK;
}

hmg_status hmg_find_ntd_maps(const coarsening *step, const space_plan *plan, face_blocks maps,
                             hmg_error *error)
{
    HMG_SCRATCH(scratch);
    ntd_job job = {.step = step, .kind = plan->kind, .maps = maps};
    const int cell_size = step->fine->skeleton->max_cell_size;
    const hmg_offset rows = hmg_padded(step->rows->most_rows);
    int inner = 0;
    for (hmg_index m = 0; m < step->coarse->num_cells; m++)
        inner = HMG_MAX(inner, step->rows->interior_size[m]);
    HMG_TRY(hmg_transforms_create(&scratch, step->fine->dtn, 0, &job.cells, error));
    HMG_NEW(&scratch, job.workspaces, hmg_thread_count(), error);
    for (ntd_workspace *own = job.workspaces; own < job.workspaces + hmg_thread_count(); own++) {
        HMG_NEW(&scratch, own->cell,
                (hmg_offset)(cell_size + BLOCK_BORDER) * hmg_padded(cell_size + BLOCK_BORDER), error);
        HMG_NEW(&scratch, own->work, hmg_gauss_jordan_scratch(cell_size), error);
        HMG_NEW(&scratch, own->interior, inner * rows, error);
        HMG_NEW(&scratch, own->faces, rows * hmg_padded(step->rows->largest_face), error);
        HMG_NEW(&scratch, own->target, hmg_per_thread(cell_size), error);
    }
    return hmg_parallel_for(step->coarse->num_cells, hmg_chunk_size(step->coarse->num_cells), find_range,
                            &job, error);
}
