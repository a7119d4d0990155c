/* The coarse DtN matrices, and with them the transfer inside each macro-element. */
#include "hmg/dense.h"
#include "hmg/simd.h"
#include "transfer.h"

typedef struct {
    const coarsening *step;
    const level_transfer *transfer;
    hmg_dtn *coarse;
    cell_workspace *cells;
    hmg_offset matrix_room, room;
    double *scratch; /* [threads][room] a macro-element's matrix, then the work of its elimination */
} condense_job;

/* Adds one cell's scaled matrix to its macro-element's, restricted by J on the macro-faces. There both sides
 * get R J: with L J on the left, a function of little energy would be missing among the test functions. */
static void add_cell(const condense_job *job, hmg_index macro, hmg_offset listed, cell_workspace *work,
                     double *matrix, int ld)
{
    const coarsening *step = job->step;
    const hmg_dtn *dtn = step->fine->dtn;
    const hmg_index cell = step->mesh.cells.items[listed];
    face_functions *functions = work->functions;
    for (hmg_offset k = dtn->cell_start[cell]; k < dtn->cell_start[cell + 1]; k++, functions++) {
        const hmg_index face = dtn->cell_faces[k], macro_face = step->mesh.macro_face[face];
        set_scaled_functions(step->fine, face, step->offset[face], functions);
        if (macro_face == HMG_NONE)
            continue;
        functions->space = space_on_face(step, face);
        hmg_prefetch(functions->space, 1);
        functions->width = step->size[macro_face];
        functions->position =
            step->interior_size[macro] + hmg_dtn_face_offset(job->coarse, macro, macro_face);
    }
    hmg_cell_open(work, dtn, cell, upcoming_cell(step, listed));
    hmg_cell_add(work, matrix, ld);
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

/* From the exchanged matrix below, of which a symmetric one has no Q. */
static void keep_operators(const double *a, ptrdiff_t ld, int inner, int outer, bool symmetric, double *kept)
{
    for (ptrdiff_t i = 0; i < inner + outer; i++)
        for (ptrdiff_t j = 0; j < (i < inner ? inner + outer : inner); j++)
            *kept++ = -(symmetric && j < i ? a[j * ld + i] : a[i * ld + j]);
}

/* Exchanging the interior turns
 *
 *     [A_II      A_IB J    ]   into   [-T  -P]
 *     [J^T A_BI  J^T A_BB J]          [-Q   S]
 *
 * S = J^T (A_BB - A_BI A_II^-1 A_IB) J is the macro-element's DtN map once its interior is gone. */
static hmg_status condense_macro(const condense_job *job, hmg_index macro, int thread, hmg_error *error)
{
    const coarsening *step = job->step;
    const level_transfer *transfer = job->transfer;
    const bool symmetric = job->coarse->symmetric;
    const int inner = step->interior_size[macro], outer = hmg_dtn_cell_size(job->coarse, macro);
    const int n = inner + outer, ld = hmg_padded(n);
    double *a = job->scratch + thread * job->room;
    double *p = a + inner, *q = a + (ptrdiff_t)inner * ld, *s = q + inner;

    memset(a, 0, (size_t)n * (size_t)ld * sizeof *a);
    for (ptrdiff_t i = 0; i < n && !step->mesh.is_same_mesh; i++)
        a[i * ld + i] = step->guard;
    for (hmg_offset i = step->mesh.cells.start[macro]; i < step->mesh.cells.start[macro + 1]; i++)
        add_cell(job, macro, i, &job->cells[thread], a, ld);
    if (!hmg_exchange(n, inner, symmetric, a, ld, a + job->matrix_room))
        return hmg_refuse_indefinite(error);
    hmg_dtn_store(job->coarse, macro, s, ld);
    if (!transfer)
        keep_operators(a, ld, inner, outer, symmetric, step->operators + step->operator_start[macro]);
    if (!transfer || inner == 0)
        return HMG_OK;

    const macro_transfer *part = &transfer->macros[macro];
    if (!symmetric)
        store_rows(outer, inner, q, ld, transfer->down + part->first_extension);
    hmg_transpose(inner, outer, p, ld, q, ld);
    store_rows(outer, inner, q, ld, transfer->up + part->first_extension);
    for (ptrdiff_t i = 0; i < inner && !symmetric; i++)
        for (ptrdiff_t j = 0; j < i; j++) {
            const double entry = a[i * ld + j];
            a[i * ld + j] = a[j * ld + i];
            a[j * ld + i] = entry;
        }
    if (transfer->inverse)
        store_rows(inner, inner, a, ld, transfer->inverse + part->first_inverse);
    return HMG_OK;
}

static hmg_status condense_range(void *context, hmg_offset begin, hmg_offset end, int thread,
                                 hmg_error *error)
{
    for (hmg_index m = (hmg_index)begin; m < end; m++)
        HMG_TRY(condense_macro(context, m, thread, error));
    return HMG_OK;
}

static hmg_status lay_out_transfer(hmg_arena *arena, const coarsening *step, const hmg_dtn *coarse,
                                   bool local_correction, level_transfer *transfer, hmg_error *error)
{
    *transfer = (level_transfer){.num_macros = step->mesh.is_same_mesh ? 0 : step->mesh.num_macros,
                                 .room = hmg_per_thread(step->most_rows + HMG_LANES)};
    HMG_NEW(arena, transfer->macros, (hmg_offset)transfer->num_macros + 1, error);
    macro_transfer *part = transfer->macros;
    for (hmg_index m = 0; m < transfer->num_macros; m++, part++) {
        const hmg_offset inner = part->interior = step->interior_size[m];
        const hmg_offset outer = part->coarse = hmg_dtn_cell_size(coarse, m);
        part[1].first_slot = part->first_slot + inner + outer;
        part[1].first_extension = part->first_extension + inner * outer;
        part[1].first_inverse = part->first_inverse + inner * inner;
    }
    HMG_NEW(arena, transfer->slots, part->first_slot, error);
    HMG_NEW(arena, transfer->scratch, transfer->room * hmg_thread_count(), error);
    HMG_NEW(arena, transfer->up, part->first_extension + TRANSFER_OVERRUN, error);
    transfer->down = transfer->up;
    if (!coarse->symmetric)
        HMG_NEW(arena, transfer->down, part->first_extension + TRANSFER_OVERRUN, error);
    if (local_correction)
        HMG_NEW(arena, transfer->inverse, part->first_inverse + TRANSFER_OVERRUN, error);
    return HMG_OK;
}

static hmg_status lay_out_operators(coarsening *step, const hmg_dtn *coarse, hmg_error *error)
{
    HMG_NEW(&step->arena, step->operator_start, (hmg_offset)coarse->num_cells + 1, error);
    for (hmg_index m = 0; m < coarse->num_cells; m++) {
        const hmg_offset inner = step->interior_size[m];
        step->operator_start[m + 1] =
            step->operator_start[m] + inner * (inner + 2 * hmg_dtn_cell_size(coarse, m));
    }
    HMG_NEW(&step->arena, step->operators, step->operator_start[coarse->num_cells], error);
    return HMG_OK;
}

hmg_status hmg_condense_level(hmg_arena *arena, coarsening *step, bool local_correction,
                              level_transfer *transfer, hmg_dtn *coarse, hmg_error *error)
{
    const hmg_agglomeration *mesh = &step->mesh;
    const hmg_dtn_layout layout = {.num_cells = mesh->num_macros,
                                   .num_faces = mesh->num_faces,
                                   .symmetric = step->fine->dtn->symmetric,
                                   .face_size = step->size,
                                   .cell_start = mesh->faces.start,
                                   .cell_faces = mesh->faces.items};
    HMG_TRY(hmg_dtn_create(&layout, coarse, error));
    HMG_TRY(transfer ? lay_out_transfer(arena, step, coarse, local_correction, transfer, error)
                     : lay_out_operators(step, coarse, error));

    HMG_SCRATCH(scratch);
    condense_job job = {.step = step, .transfer = transfer, .coarse = coarse};
    int rows = 0;
    for (hmg_index m = 0; m < mesh->num_macros; m++)
        rows = HMG_MAX(rows, step->interior_size[m] + hmg_dtn_cell_size(coarse, m));
    job.matrix_room = (hmg_offset)(rows + BLOCK_BORDER) * hmg_padded(rows);
    job.room = hmg_per_thread(job.matrix_room + hmg_exchange_scratch(rows));
    HMG_NEW(&scratch, job.scratch, job.room * hmg_thread_count(), error);
    HMG_TRY(hmg_cell_workspaces_create(&scratch, step->fine->dtn, coarse->max_face_size, &job.cells, error));
    return hmg_parallel_for(mesh->num_macros, hmg_chunk_size(mesh->num_macros), condense_range, &job, error);
}
