/* Folds the coarse level's scaling into a transfer, and fills in its maps between faces. */
#include "hmg/dense.h"
#include "hmg/simd.h"
#include "transfer.h"

typedef struct {
    const coarsening *step;
    const scaled_level *coarse;
    const level_transfer *transfer;
} fill_job;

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
static void scale_macro(const fill_job *job, hmg_index macro)
{
    const hmg_skeleton *coarse = job->step->coarse;
    const interior_operators *inside = &job->transfer->inside;
    const macro_place *place = &job->transfer->layout->macros[macro];
    const int inner = place->interior;
    hmg_offset at = place->first_extension;
    for (int k = 0; k < hmg_count_faces(coarse, macro); k++) {
        const face_functions face = scaled_functions(job->coarse, hmg_faces_of(coarse, macro)[k]);
        hmg_prefetch(inside->up + at, 1);
        scale_rows(face.size, face.right, inner, inside->up + at);
        if (!job->coarse->dtn->symmetric)
            scale_rows(face.size, face.left, inner, inside->down + at);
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
static void scaled_space(const fill_job *job, hmg_index face, int n, bool up, double *block, double *scratch)
{
    const face_functions coarse = scaled_functions(job->coarse, job->step->mesh->macro_face[face]);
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
    const fill_job *job = context;
    const bool symmetric = job->coarse->dtn->symmetric;
    const int n = link.num_from, k = link.num_to;
    scaled_space(job, job->step->mesh->members.items[number], n, false, symmetric ? block : scratch, NULL);
    if (symmetric)
        return;
    const face_functions fine = scaled_functions(job->step->fine, job->step->mesh->members.items[number]);
    hmg_gemm_nn(n, k, n, 1, fine.right, fine.width, scratch, k, 0, block, k);
    hmg_solve_upper(n, k, fine.left, fine.width, block, k);
}

static void up_block(const void *context, hmg_offset number, block_link link, double *block, double *scratch)
{
    const fill_job *job = context;
    scaled_space(job, job->step->mesh->members.items[number], link.num_to, true, block, scratch);
}

hmg_status hmg_finish_transfer(hmg_arena *arena, const coarsening *step, const scaled_level *coarse,
                               level_transfer *transfer, hmg_error *error)
{
    const transfer_layout *layout = transfer->layout;
    const fill_job job = {.step = step, .coarse = coarse, .transfer = transfer};
    HMG_SHARED_FOR (macro, layout->num_macros, 256)
        scale_macro(&job, macro);
    HMG_TRY(hmg_block_map_fill(arena, &layout->faces_down, down_block, &job, &transfer->faces_down, error));
    return hmg_block_map_fill(arena, &layout->faces_up, up_block, &job, &transfer->faces_up, error);
}
