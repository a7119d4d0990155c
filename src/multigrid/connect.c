/* Folds the coarse level's scaling into a transfer, and points it at the vectors of both levels. */
#include "hmg/dense.h"
#include "hmg/simd.h"
#include "transfer.h"

typedef struct {
    const coarsening *step;
    const scaled_level *coarse;
    const hmg_index *fine_slot, *coarse_slot;
    hmg_index coarse_length;
    const level_transfer *transfer;
    const hmg_index *linked; /* [links] the fine face of each */
    hmg_offset room;
    double *scratch; /* [threads][2][room] */
} connect_job;

static void widen(hmg_offset n, const float *from, double *to)
{
    for (hmg_offset i = 0; i < n; i++)
        to[i] = from[i];
}

static void list_slots(const connect_job *job, hmg_index macro)
{
    const hmg_agglomeration *mesh = &job->step->mesh;
    hmg_index *slot = job->transfer->slots + job->transfer->macros[macro].first_slot;
    for (hmg_offset k = mesh->interior.start[macro]; k < mesh->interior.start[macro + 1]; k++) {
        const hmg_index f = mesh->interior.items[k];
        for (int i = 0; i < hmg_dtn_face_size(job->step->fine->dtn, f); i++)
            *slot++ = job->fine_slot[f] + i;
    }
    for (hmg_offset k = mesh->faces.start[macro]; k < mesh->faces.start[macro + 1]; k++) {
        const hmg_index f = mesh->faces.items[k];
        for (int i = 0; i < job->step->size[f]; i++)
            *slot++ = job->coarse_slot[f] + i + (mesh->face_macros[f][0] == macro ? 0 : job->coarse_length);
    }
}

/* Q becomes L^T Q and P becomes P R, with the coarse level's L and R. */
static void scale_macro(const connect_job *job, hmg_index macro, double *old, double *scaled)
{
    const hmg_buckets *faces = &job->step->mesh.faces;
    const macro_transfer *part = &job->transfer->macros[macro];
    const int inner = part->interior, outer = part->coarse;
    for (int going_up = 0; going_up < 2; going_up++) {
        float *entries =
            going_up ? job->transfer->up + part->first_up : job->transfer->down + part->first_down;
        widen((hmg_offset)inner * outer, entries, old);
        ptrdiff_t at = 0;
        for (hmg_offset k = faces->start[macro]; k < faces->start[macro + 1]; k++) {
            const face_functions face = scaled_functions(job->coarse, faces->items[k], 0);
            const int n = face.width;
            if (going_up)
                hmg_gemm_tn(n, inner, n, 1, face.right, n, old + at * inner, inner, 0, scaled + at * inner,
                            inner);
            else
                hmg_gemm_nn(inner, n, n, 1, old + at, outer, face.left, n, 0, scaled + at, outer);
            at += n;
        }
        hmg_narrow(inner * outer, scaled, entries);
    }
}

static hmg_status connect_macros(void *context, hmg_offset begin, hmg_offset end, int thread,
                                 hmg_error *error)
{
    (void)error;
    const connect_job *job = context;
    double *scratch = job->scratch + 2 * job->room * thread;
    for (hmg_index m = (hmg_index)begin; m < end; m++) {
        list_slots(job, m);
        scale_macro(job, m, scratch, scratch + job->room);
    }
    return HMG_OK;
}

/* The first n rows of J on a fine face, times the coarse scaling. */
static void scaled_space(const connect_job *job, hmg_index face, int n, bool right, double *block)
{
    const face_functions coarse = scaled_functions(job->coarse, job->step->mesh.macro_face[face], 0);
    const int k = coarse.width;
    hmg_gemm_nn(n, k, k, 1, space_on_face(job->step, face), k, right ? coarse.right : coarse.left, k, 0,
                block, k);
}

/* The test functions are R J, and the fine residual comes tested with L: hence L^-1 R, an upper triangle. */
static void down_block(const void *context, hmg_offset number, block_link link, double *block,
                       double *scratch)
{
    const connect_job *job = context;
    const bool symmetric = job->coarse->dtn->symmetric;
    const int n = link.num_from, k = link.num_to;
    scaled_space(job, job->linked[number], n, false, symmetric ? block : scratch);
    if (symmetric)
        return;
    const face_functions fine = scaled_functions(job->step->fine, job->linked[number], 0);
    hmg_gemm_nn(n, k, n, 1, fine.right, fine.width, scratch, k, 0, block, k);
    hmg_solve_upper(n, k, fine.left, fine.width, block, k);
}

static void up_block(const void *context, hmg_offset number, block_link link, double *block, double *scratch)
{
    const connect_job *job = context;
    scaled_space(job, job->linked[number], link.num_to, true, scratch);
    hmg_transpose(link.num_to, link.num_from, scratch, link.num_from, block, link.num_to);
}

/* The rows of J on a fine face, less those at the end that are zero. */
static uint16_t rows_in_use(const coarsening *step, hmg_index face)
{
    const int k = step->size[step->mesh.macro_face[face]];
    const double *space = space_on_face(step, face);
    int used = hmg_dtn_face_size(step->fine->dtn, face) * k;
    while (used > 1 && space[used - 1] == 0)
        used--;
    return (uint16_t)(used > 0 ? (used + k - 1) / k : 0);
}

static hmg_status connect_faces(hmg_arena *arena, connect_job *job, level_transfer *transfer,
                                hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const coarsening *step = job->step;
    const hmg_buckets *members = &step->mesh.members;
    const hmg_offset most = members->start[step->mesh.num_faces];
    block_map *down = &transfer->faces_down, *up = &transfer->faces_up;
    hmg_index *linked = NULL;
    HMG_NEW(&scratch, linked, most, error);
    HMG_NEW(arena, down->links, most, error);
    HMG_NEW(arena, up->links, most, error);
    for (hmg_offset i = 0; i < most; i++) {
        const hmg_index f = members->items[i], macro_face = step->mesh.macro_face[f];
        const uint16_t n = rows_in_use(step, f), k = (uint16_t)step->size[macro_face];
        if (n == 0)
            continue;
        linked[down->num_links] = f;
        down->links[down->num_links++] = (block_link){job->fine_slot[f], job->coarse_slot[macro_face], n, k};
        up->links[up->num_links++] = (block_link){job->coarse_slot[macro_face], job->fine_slot[f], k, n};
    }
    job->linked = linked;
    HMG_TRY(hmg_block_map_fill(arena, down, down_block, job, error));
    return hmg_block_map_fill(arena, up, up_block, job, error);
}

hmg_status hmg_connect_levels(hmg_arena *arena, const coarsening *step, const hmg_index *fine_slot,
                              const scaled_level *coarse, const hmg_index *coarse_slot,
                              hmg_offset coarse_length, level_transfer *transfer, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    connect_job job = {.step = step,
                       .coarse = coarse,
                       .fine_slot = fine_slot,
                       .coarse_slot = coarse_slot,
                       .coarse_length = (hmg_index)coarse_length,
                       .transfer = transfer};
    for (const macro_transfer *part = transfer->macros; part < transfer->macros + transfer->num_macros;
         part++)
        job.room = HMG_MAX(job.room, (hmg_offset)part->interior * part->coarse);
    job.room = hmg_per_thread(job.room);
    HMG_NEW(&scratch, job.scratch, 2 * job.room * hmg_thread_count(), error);
    HMG_TRY(hmg_parallel_for(transfer->num_macros, hmg_chunk_size(transfer->num_macros), connect_macros, &job,
                             error));
    return connect_faces(arena, &job, transfer, error);
}
