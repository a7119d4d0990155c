/* The coarse DtN matrices, and with them the transfer inside each macro-element. */
#include "condense.h"

#include "hmg/dense.h"
#include "hmg/simd.h"

typedef struct {
    const coarsening *step;
    const macro_place *places;
    const interior_operators *operators;
    hmg_dtn *coarse;
    cell_transform *cells;
    hmg_offset matrix_room, room;
    double *scratch; /* [threads][room] a macro-element's matrix, then the work of its elimination */
} condense_job;

/* Adds one cell's scaled matrix to its macro-element's, restricted by J on the macro-faces. There both sides
 * get R J: with L J on the left, a function of little energy would be missing among the test functions. */
static void add_cell(const condense_job *job, hmg_index macro, hmg_offset listed, cell_transform *work,
                     double *matrix, int ld)
{
    const coarsening *step = job->step;
    const hmg_dtn *dtn = step->fine->dtn;
    const hmg_skeleton *skeleton = dtn->skeleton;
    const hmg_index cell = step->mesh->cells.items[listed];
    face_functions *functions = work->functions;
    for (hmg_offset k = skeleton->cell_start[cell]; k < skeleton->cell_start[cell + 1]; k++, functions++) {
        const hmg_index face = skeleton->cell_faces[k], macro_face = step->mesh->macro_face[face];
        set_scaled_functions(step->fine, face, step->rows->offset[face], functions);
        if (macro_face == HMG_NONE)
            continue;
        functions->space = space_on_face(step, face);
        hmg_prefetch(functions->space, 1);
        functions->width = hmg_face_size(step->coarse, macro_face);
        functions->position =
            step->rows->interior_size[macro] + hmg_face_row(step->coarse, macro, macro_face);
    }
    hmg_transform_open(work, dtn, cell, upcoming_cell(step, listed));
    hmg_transform_add(work, matrix, ld);
}

/* to[i][j] = -from[i][j], for `from` m x n, with its rows padded to whole vectors. */
static void store_rows(int m, int n, const double *from, ptrdiff_t ld, float *to)
{
    for (int j = 0; j < n; j += HMG_LANES) {
        const int lanes = HMG_MIN(n - j, HMG_LANES);
        for (ptrdiff_t i = 0; i < m; i++)
            hmg_store_floats_first(to + i * n + j, -hmg_load(from + i * ld + j), lanes);
    }
}

/* As in plain.c, the elimination of the interior leaves -T, -P, -Q and S. */
static hmg_status condense_macro(const condense_job *job, hmg_index macro, int thread, hmg_error *error)
{
    const coarsening *step = job->step;
    const interior_operators *operators = job->operators;
    const bool symmetric = job->coarse->symmetric;
    const int inner = step->rows->interior_size[macro], outer = step->coarse->cell_size[macro];
    const int n = inner + outer, ld = hmg_padded(n);
    double *a = job->scratch + thread * job->room;
    double *p = a + inner, *q = a + (ptrdiff_t)inner * ld, *s = q + inner;

    memset(a, 0, (size_t)n * (size_t)ld * sizeof *a);
    for (ptrdiff_t i = 0; i < n && !step->mesh->is_same_mesh; i++)
        a[i * ld + i] = step->shift;
    for (hmg_offset i = step->mesh->cells.start[macro]; i < step->mesh->cells.start[macro + 1]; i++)
        add_cell(job, macro, i, &job->cells[thread], a, ld);
    if (!hmg_gauss_jordan(n, inner, symmetric, a, ld, a + job->matrix_room))
        return hmg_refuse_indefinite(error);
    hmg_dtn_store(job->coarse, macro, s, ld);
    if (inner == 0)
        return HMG_OK;

    const macro_place *part = &job->places[macro];
    if (!symmetric)
        store_rows(outer, inner, q, ld, operators->down + part->first_extension);
    hmg_transpose(inner, outer, p, ld, q, ld);
    store_rows(outer, inner, q, ld, operators->up + part->first_extension);
    for (ptrdiff_t i = 0; i < inner && !symmetric; i++)
        for (ptrdiff_t j = 0; j < i; j++) {
            const double entry = a[i * ld + j];
            a[i * ld + j] = a[j * ld + i];
            a[j * ld + i] = entry;
        }
    if (operators->inverse)
        store_rows(inner, inner, a, ld, operators->inverse + part->first_inverse);
    return HMG_OK;
}

static hmg_status condense_range(void *context, hmg_offset begin, hmg_offset end, int thread,
                                 hmg_error *error)
{
    for (hmg_index m = (hmg_index)begin; m < end; m++)
        HMG_TRY(condense_macro(context, m, thread, error));
    return HMG_OK;
}

static hmg_status create_operators(hmg_arena *arena, const macro_place *end, bool symmetric,
                                   bool local_correction, interior_operators *operators, hmg_error *error)
{
    enum { OVERRUN = 16 };
    HMG_NEW(arena, operators->up, end->first_extension + OVERRUN, error);
    operators->down = operators->up;
    if (!symmetric)
        HMG_NEW(arena, operators->down, end->first_extension + OVERRUN, error);
    if (local_correction)
        HMG_NEW(arena, operators->inverse, end->first_inverse + OVERRUN, error);
    return HMG_OK;
}

hmg_status hmg_condense_level(hmg_arena *arena, const coarsening *step, const macro_place *places,
                              bool local_correction, interior_operators *operators, hmg_dtn *coarse,
                              hmg_error *error)
{
    const hmg_index num_macros = step->coarse->num_cells;
    *operators = (interior_operators){0};
    if (places)
        HMG_TRY(create_operators(arena, &places[num_macros], coarse->symmetric, local_correction, operators,
                                 error));

    HMG_SCRATCH(scratch);
    condense_job job = {.step = step, .places = places, .operators = operators, .coarse = coarse};
    int rows = 0;
    for (hmg_index m = 0; m < num_macros; m++)
        rows = HMG_MAX(rows, step->rows->interior_size[m] + step->coarse->cell_size[m]);
    job.matrix_room = (hmg_offset)(rows + BLOCK_BORDER) * hmg_padded(rows);
    job.room = hmg_per_thread(job.matrix_room + hmg_gauss_jordan_scratch(rows));
    HMG_NEW(&scratch, job.scratch, job.room * hmg_thread_count(), error);
    HMG_TRY(hmg_transforms_create(&scratch, step->fine->dtn, step->coarse->max_face_size, &job.cells, error));
    return hmg_agree(hmg_parallel_for(num_macros, hmg_chunk_size(num_macros), condense_range, &job, error),
                     error);
}
