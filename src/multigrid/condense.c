/* The coarse DtN matrices, and with them the transfer inside each macro-element. */
#include "hmg/dense.h"
#include "hmg/simd.h"
#include "transfer.h"

typedef struct {
    const coarsening *step;
    const level_transfer *transfer;
    hmg_dtn *coarse;
    cell_workspace *cells;
    hmg_offset matrix_room, function_room;
    double *matrices;  /* [threads][matrix_room] a macro-element's */
    double *functions; /* [threads][function_room] R J on the faces of a cell */
} condense_job;

/* Puts one cell's scaled matrix into its macro-element's, restricted by J on the macro-faces. There both
 * sides get R J: with L J on the left, a function of little energy would be missing among the test functions.
 */
static void restrict_cell(const condense_job *job, hmg_index macro, hmg_index cell, int thread,
                          block_action action, double *matrix, int ld)
{
    const coarsening *step = job->step;
    const hmg_dtn *dtn = step->fine->dtn;
    face_functions *functions = job->cells[thread].functions;
    double *room = job->functions + thread * job->function_room;
    for (hmg_offset k = dtn->cell_start[cell]; k < dtn->cell_start[cell + 1]; k++, functions++) {
        const hmg_index face = dtn->cell_faces[k], macro_face = step->mesh.macro_face[face];
        *functions = scaled_functions(step->fine, face, hmg_macro_position(step, macro, face, true));
        if (macro_face == HMG_NONE)
            continue;
        const int n = functions->width, width = step->size[macro_face];
        hmg_gemm_nn(n, width, n, 1, functions->right, n, space_on_face(step, face), width, 0, room, width);
        *functions = (face_functions){room, room, width, functions->position};
        room += hmg_padded(n * width + HMG_LANES);
    }
    hmg_transform_cell(dtn, cell, &job->cells[thread], action, matrix, ld);
}

/* to[j][i] = factor * from[i][j], for `from` m x n. */
static void store_transposed(int m, int n, double factor, const double *from, ptrdiff_t ld, float *to)
{
    for (ptrdiff_t j = 0; j < n; j++)
        for (ptrdiff_t i = 0; i < m; i++)
            *to++ = (float)(factor * from[i * ld + j]);
}

static void store_rows(int m, int n, double factor, const double *from, ptrdiff_t ld, float *to)
{
    for (ptrdiff_t i = 0; i < m; i++)
        for (int j = 0; j < n; j += HMG_LANES) {
            const int lanes = HMG_MIN(n - j, HMG_LANES);
            hmg_store_floats_first(to + i * n + j, factor * hmg_load_first(from + i * ld + j, lanes), lanes);
        }
}

/* Eliminating the interior, and solving back in its rows, turns
 *
 *     [A_II      A_IB J      I]   into   [.  -P  T]
 *     [J^T A_BI  J^T A_BB J  0]          [.   S  Q]
 *
 * S = J^T (A_BB - A_BI A_II^-1 A_IB) J is the DtN map of the macro-element once its interior faces are gone.
 */
static hmg_status condense_macro(const condense_job *job, hmg_index macro, int thread, hmg_error *error)
{
    const coarsening *step = job->step;
    const level_transfer *transfer = job->transfer;
    const bool symmetric = job->coarse->symmetric;
    const int inner = step->interior_size[macro], n = hmg_macro_rows(step, step->size, macro),
              outer = n - inner;
    const int extra = transfer->local_correction || !symmetric ? inner : 0, ld = hmg_padded(n + extra);
    double *a = job->matrices + thread * job->matrix_room;
    double *p = a + inner, *t = a + n, *s = p + (ptrdiff_t)inner * ld, *q = t + (ptrdiff_t)inner * ld;

    memset(a, 0, (size_t)n * (size_t)ld * sizeof *a);
    for (ptrdiff_t i = 0; i < n; i++)
        a[i * ld + i] = step->guard;
    for (hmg_offset i = step->mesh.cells.start[macro]; i < step->mesh.cells.start[macro + 1]; i++)
        restrict_cell(job, macro, step->mesh.cells.items[i], thread, ADD_BLOCKS, a, ld);
    for (ptrdiff_t i = 0; i < extra; i++)
        t[i * ld + i] = 1;
    if (symmetric ? !hmg_cholesky_eliminate(inner, n + extra, inner, a, ld)
                  : !hmg_lu_eliminate(n, n + extra, inner, a, ld))
        return hmg_refuse_indefinite(error);
    if (symmetric && inner > 0)
        hmg_gemm_tn_upper(outer, inner, -1, p, ld, p, ld, 1, s, ld);
    hmg_dtn_store(job->coarse, macro, s, ld);
    if (inner == 0)
        return HMG_OK;

    hmg_solve_upper(inner, outer + extra, a, ld, p, ld);
    float *down = transfer->down + transfer->macros[macro].first_down,
          *up = transfer->up + transfer->macros[macro].first_up;
    if (symmetric)
        store_rows(inner, outer, -1, p, ld, down);
    else
        store_transposed(outer, inner, 1, q, ld, down);
    store_transposed(inner, outer, -1, p, ld, up);
    if (transfer->local_correction)
        (symmetric ? store_rows : store_transposed)(inner, inner, 1, t, ld, up + (ptrdiff_t)outer * inner);
    return HMG_OK;
}

static hmg_status condense_range(void *context, hmg_offset begin, hmg_offset end, int thread,
                                 hmg_error *error)
{
    const condense_job *job = context;
    const cell_workspace *work = &job->cells[thread];
    for (hmg_index m = (hmg_index)begin; m < end; m++) {
        if (job->step->mesh.is_same_mesh) { /* S = J^T A J */
            restrict_cell(job, m, m, thread, SET_BLOCKS, work->result, work->ld);
            hmg_dtn_store(job->coarse, m, work->result, work->ld);
        } else {
            HMG_TRY(condense_macro(job, m, thread, error));
        }
    }
    return HMG_OK;
}

static hmg_status lay_out_transfer(hmg_arena *arena, const coarsening *step, level_transfer *transfer,
                                   hmg_error *error)
{
    const hmg_agglomeration *mesh = &step->mesh;
    transfer->num_macros = mesh->is_same_mesh ? 0 : mesh->num_macros;
    HMG_NEW(arena, transfer->macros, (hmg_offset)transfer->num_macros + 1, error);
    macro_transfer *part = transfer->macros;
    for (hmg_index m = 0; m < transfer->num_macros; m++, part++) {
        part->interior = step->interior_size[m];
        part->coarse = hmg_macro_rows(step, step->size, m) - part->interior;
        const hmg_offset inner = part->interior, outer = part->coarse;
        part[1].first_slot = part->first_slot + inner + outer;
        part[1].first_down = part->first_down + inner * outer;
        part[1].first_up = part->first_up + inner * (outer + (transfer->local_correction ? inner : 0));
    }
    HMG_NEW(arena, transfer->slots, part->first_slot, error);
    HMG_NEW(arena, transfer->down, part->first_down + HMG_LANES, error); /* rows are read as whole vectors */
    HMG_NEW(arena, transfer->up, part->first_up + HMG_LANES, error);
    return HMG_OK;
}

hmg_status hmg_condense_level(hmg_arena *arena, const coarsening *step, bool local_correction,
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
    *transfer = (level_transfer){.local_correction = local_correction};
    HMG_TRY(lay_out_transfer(arena, step, transfer, error));

    HMG_SCRATCH(scratch);
    condense_job job = {.step = step, .transfer = transfer, .coarse = coarse};

    for (const macro_transfer *part = transfer->macros; part < transfer->macros + transfer->num_macros;
         part++) {
        const int n = part->interior + part->coarse;
        job.matrix_room = HMG_MAX(job.matrix_room, (hmg_offset)n * hmg_padded(n + part->interior));
    }
    job.matrix_room = hmg_per_thread(job.matrix_room);
    HMG_NEW(&scratch, job.matrices, job.matrix_room * hmg_thread_count(), error);
    const int cell_size = step->fine->dtn->max_cell_size;
    job.function_room =
        hmg_per_thread((hmg_offset)cell_size * (coarse->max_face_size + 2 * hmg_padded(HMG_LANES)));
    HMG_NEW(&scratch, job.functions, job.function_room * hmg_thread_count(), error);
    HMG_TRY(
        hmg_cell_workspaces_create(&scratch, HMG_MAX(cell_size, coarse->max_face_size), &job.cells, error));
    return hmg_parallel_for(mesh->num_macros, hmg_chunk_size(mesh->num_macros), condense_range, &job, error);
}
