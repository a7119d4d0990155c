/* Folds the coarse level's scaling into a transfer, and points it at the vectors of both levels. */
#include "hmg/dense.h"
#include "hmg/simd.h"
#include "transfer.h"

enum { UNKNOWNS_PER_RUN = 2048 }; /* fine ones */

typedef struct {
    const coarsening *step;
    const scaled_level *coarse;
    const hmg_index *fine_slot, *coarse_slot;
    const level_transfer *transfer;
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
static void scale_many_rows(int n, const double *triangle, int width, float *rows)
{
    for (int j = 0; j < width; j += HMG_LANES)
        for (ptrdiff_t i = n - 1; i >= 0; i--) {
            hmg_vector sum = {0};
            for (ptrdiff_t l = 0; l <= i; l++)
                sum += triangle[l * n + i] * hmg_load_floats(rows + l * width + j);
            hmg_store_floats_first(rows + i * width + j, sum, HMG_MIN(width - j, HMG_LANES));
        }
}

/* The same with all rows read first, as a read would wait for the store that it overlaps. */
HMG_INLINE void scale_few_rows(const int n, const double *triangle, int width, float *rows)
{
    for (int j = 0; j < width; j += HMG_LANES) {
        hmg_vector old[6] = {{0}};
        for (ptrdiff_t i = 0; i < n; i++)
            old[i] = hmg_load_floats(rows + i * width + j);
#pragma GCC unroll 6
        for (ptrdiff_t i = 0; i < n; i++) {
            hmg_vector sum = {0};
            for (ptrdiff_t l = 0; l <= i; l++)
                sum += triangle[l * n + i] * old[l];
            hmg_store_floats_first(rows + i * width + j, sum, HMG_MIN(width - j, HMG_LANES));
        }
    }
}

static void scale_rows(int size, const double *triangle, int width, float *rows)
{
#define SCALE(n)                                                                                             \
    ((n) > 6 ? scale_many_rows(n, triangle, width, rows) : scale_few_rows(n, triangle, width, rows))
    HMG_FOR_SMALL_SIZE(size, SCALE);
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

/* to[i * row_step + j * column_step] = (J R)[i][j], for n rows of J and an upper triangle R of size k. */
HMG_INLINE void times_triangle(const int k, int n, const double *restrict space,
                               const double *restrict triangle, double *restrict to, int row_step,
                               int column_step)
{
    for (int i = 0; i < n; i++, space += k, to += row_step)
#pragma GCC unroll 6
        for (int j = 0; j < k; j++) {
            double sum = space[0] * triangle[j];
            for (int l = 1; l <= j; l++)
                sum += space[l] * triangle[l * k + j];
            to[j * column_step] = sum;
        }
}

/* The first n rows of J on a fine face: (J R)^T for the way up, and else J L, with the coarse L and R. */
static void scaled_space(const connect_job *job, hmg_index face, int n, bool up, double *block,
                         double *scratch)
{
    const face_functions coarse = scaled_functions(job->coarse, job->step->mesh.macro_face[face]);
    const double *space = space_on_face(job->step, face), *triangle = up ? coarse.right : coarse.left;
    const int k = coarse.width;
#define TIMES_TRIANGLE(size) times_triangle(size, n, space, triangle, block, up ? 1 : k, up ? n : 1)
    if (k <= 6) {
        HMG_FOR_SMALL_SIZE(k, TIMES_TRIANGLE);
        return;
    }
    hmg_gemm_nn(n, k, k, 1, space, k, triangle, k, 0, up ? scratch : block, k);
    if (up)
        hmg_transpose(n, k, scratch, k, block, n);
}

/* The test functions are R J, and the fine residual comes tested with L: hence L^-1 R, an upper triangle. */
static void down_block(const void *context, hmg_offset number, block_link link, double *block,
                       double *scratch)
{
    const connect_job *job = context;
    const bool symmetric = job->coarse->dtn->symmetric;
    const int n = link.num_from, k = link.num_to;
    scaled_space(job, job->step->mesh.members.items[number], n, false, symmetric ? block : scratch, NULL);
    if (symmetric)
        return;
    const face_functions fine = scaled_functions(job->step->fine, job->step->mesh.members.items[number]);
    hmg_gemm_nn(n, k, n, 1, fine.right, fine.width, scratch, k, 0, block, k);
    hmg_solve_upper(n, k, fine.left, fine.width, block, k);
}

static void up_block(const void *context, hmg_offset number, block_link link, double *block, double *scratch)
{
    const connect_job *job = context;
    scaled_space(job, job->step->mesh.members.items[number], link.num_to, true, block, scratch);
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

/* Each fine face on a macro-face has a link each way, under its number among the members. */
static void link_face(const connect_job *job, hmg_offset member)
{
    const coarsening *step = job->step;
    const hmg_index f = step->mesh.members.items[member], macro_face = step->mesh.macro_face[f];
    const hmg_index fine = job->fine_slot[f], coarse = job->coarse_slot[macro_face];
    const uint16_t whole = (uint16_t)hmg_dtn_face_size(step->fine->dtn, f),
                   k = (uint16_t)step->size[macro_face];
    const uint16_t n = step->mesh.is_same_mesh ? rows_in_use(step, f) : whole;
    job->transfer->faces_down.links[member] = (block_link){fine, coarse, n, k};
    job->transfer->faces_up.links[member] = (block_link){coarse, fine, k, whole};
}

/* Runs of about equal length. The macro-faces that start from one macro-element stay together. */
static hmg_status cut_into_runs(hmg_arena *arena, const coarsening *step, level_transfer *transfer,
                                hmg_error *error)
{
    const hmg_agglomeration *mesh = &step->mesh;
    const hmg_index runs = (hmg_index)(hmg_dtn_unknowns(step->fine->dtn) / UNKNOWNS_PER_RUN + 1);
    block_map *down = &transfer->faces_down, *up = &transfer->faces_up;
    down->num_runs = up->num_runs = runs;
    HMG_NEW(arena, down->runs, runs + 1, error);
    HMG_NEW(arena, up->runs, runs + 1, error);
    HMG_NEW(arena, transfer->first_macro, runs + 1, error);
    for (hmg_index run = 1; run <= runs; run++) {
        hmg_index f = (hmg_index)((hmg_offset)mesh->num_faces * run / runs);
        while (f > 0 && f < mesh->num_faces && mesh->face_macros[f][0] == mesh->face_macros[f - 1][0])
            f++;
        down->runs[run].first_link = up->runs[run].first_link = mesh->members.start[f];
        transfer->first_macro[run] =
            f == mesh->num_faces || mesh->is_same_mesh ? transfer->num_macros : mesh->face_macros[f][0];
    }
    HMG_NEW(arena, down->links, mesh->members.start[mesh->num_faces], error);
    HMG_NEW(arena, up->links, mesh->members.start[mesh->num_faces], error);
    return HMG_OK;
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
    HMG_TRY(cut_into_runs(arena, step, transfer, error));
    const link_run *runs = transfer->faces_up.runs;
    HMG_SHARED_FOR (run, transfer->faces_up.num_runs, 2) {
        for (hmg_index m = transfer->first_macro[run]; m < transfer->first_macro[run + 1]; m++) {
            list_slots(&job, m);
            scale_macro(&job, m);
        }
        for (hmg_offset member = runs[run].first_link; member < runs[run + 1].first_link; member++)
            link_face(&job, member);
    }
    HMG_TRY(hmg_block_map_fill(arena, &transfer->faces_down, down_block, &job, error));
    return hmg_block_map_fill(arena, &transfer->faces_up, up_block, &job, error);
}
