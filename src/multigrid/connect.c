/* Folds the coarse level's scaling into a transfer, and points it at the vectors of both levels. */
#include "hmg/dense.h"
#include "hmg/simd.h"
#include "transfer.h"

typedef struct {
    const coarsening *step;
    const scaled_level *coarse;
    const hmg_index *fine_slot, *coarse_slot;
    const level_transfer *transfer;
    const hmg_index *linked; /* [links] the fine face of each */
} connect_job;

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
            *slot++ =
                job->coarse_slot[f] + i + (mesh->face_macros[f][0] == macro ? 0 : job->transfer->second_side);
    }
}

/* Multiplies n rows by the transpose of an upper triangle, in place, and so from the last up. */
static void scale_rows(int n, const double *triangle, int width, float *rows)
{
    for (int j = 0; j < width; j += HMG_LANES)
        for (ptrdiff_t i = n - 1; i >= 0; i--) {
            hmg_vector sum = {0};
            for (ptrdiff_t l = 0; l <= i; l++)
                sum += triangle[l * n + i] * hmg_load_floats(rows + l * width + j);
            hmg_store_floats_first(rows + i * width + j, sum, HMG_MIN(width - j, HMG_LANES));
        }
}

/* Q becomes L^T Q and P becomes P R, with the coarse level's L and R. */
static void scale_macro(const connect_job *job, hmg_index macro)
{
    const hmg_buckets *faces = &job->step->mesh.faces;
    const level_transfer *transfer = job->transfer;
    const int inner = transfer->macros[macro].interior;
    hmg_offset at = transfer->macros[macro].first_extension;
    for (hmg_offset k = faces->start[macro]; k < faces->start[macro + 1]; k++) {
        const face_functions face = scaled_functions(job->coarse, faces->items[k]);
        hmg_prefetch(transfer->up + at, 1);
        scale_rows(face.size, face.right, inner, transfer->up + at);
        if (transfer->down != transfer->up)
            scale_rows(face.size, face.left, inner, transfer->down + at);
        at += (hmg_offset)face.size * inner;
    }
}

/* The first n rows of J on a fine face, times the coarse scaling. */
static void scaled_space(const connect_job *job, hmg_index face, int n, bool right, double *block)
{
    const face_functions coarse = scaled_functions(job->coarse, job->step->mesh.macro_face[face]);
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
    const face_functions fine = scaled_functions(job->step->fine, job->linked[number]);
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
    return (uint16_t)(k > 0 ? (used + k - 1) / k : 0);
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
        const uint16_t whole = (uint16_t)hmg_dtn_face_size(step->fine->dtn, f),
                       k = (uint16_t)step->size[macro_face];
        const uint16_t n = step->mesh.is_same_mesh ? rows_in_use(step, f) : whole;
        if (whole == 0)
            continue;
        linked[down->num_links] = f;
        down->links[down->num_links++] = (block_link){job->fine_slot[f], job->coarse_slot[macro_face], n, k};
        up->links[up->num_links++] = (block_link){job->coarse_slot[macro_face], job->fine_slot[f], k, whole};
    }
    job->linked = linked;
    HMG_TRY(hmg_block_map_fill(arena, down, down_block, job, error));
    return hmg_block_map_fill(arena, up, up_block, job, error);
}

hmg_status hmg_connect_levels(hmg_arena *arena, const coarsening *step, const hmg_index *fine_slot,
                              const scaled_level *coarse, const hmg_index *coarse_slot,
                              hmg_offset coarse_length, level_transfer *transfer, hmg_error *error)
{
    connect_job job = {.step = step,
                       .coarse = coarse,
                       .fine_slot = fine_slot,
                       .coarse_slot = coarse_slot,
                       .transfer = transfer};
    transfer->second_side = (hmg_index)vector_stride(coarse_length); /* from x to r */
#pragma omp parallel for schedule(guided, 16) if (transfer->num_macros > 256)
    for (hmg_index m = 0; m < transfer->num_macros; m++) {
        list_slots(&job, m);
        scale_macro(&job, m);
    }
    return connect_faces(arena, &job, transfer, error);
}
