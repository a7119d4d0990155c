/* Transforms a cell's DtN matrix, block by block. */
#include "cell.h"

#include "hmg/dense.h"
#include "hmg/simd.h"

hmg_status hmg_cell_workspaces_create(hmg_arena *arena, int size, cell_workspace **workspaces,
                                      hmg_error *error)
{
    HMG_NEW(arena, *workspaces, hmg_thread_count(), error);
    for (cell_workspace *work = *workspaces; work < *workspaces + hmg_thread_count(); work++) {
        work->ld = hmg_padded(size);
        HMG_NEW(arena, work->matrix, (hmg_offset)work->ld * work->ld, error);
        HMG_NEW(arena, work->half, (hmg_offset)work->ld * work->ld, error);
        HMG_NEW(arena, work->result, (hmg_offset)work->ld * work->ld, error);
        HMG_NEW(arena, work->functions, size, error);
    }
    return HMG_OK;
}

/* A cell's faces, and where its blocks go. */
typedef struct {
    const cell_workspace *work;
    int num_faces;
    bool symmetric, add;
    double *result;
    ptrdiff_t ld;
} block_job;

static bool is_wanted(const block_job *job, const face_functions *row, const face_functions *column)
{
    return !job->symmetric || row->position <= column->position;
}

static double *target_of(const block_job *job, const face_functions *row, const face_functions *column)
{
    return job->result + row->position * job->ld + column->position;
}

/* Faces of any sizes. */
static void transform_by_products(const block_job *job, const hmg_dtn *dtn, const hmg_index *faces, int rows)
{
    const cell_workspace *work = job->work;
    for (int j = 0, column = 0; j < job->num_faces; column += hmg_dtn_face_size(dtn, faces[j++])) {
        const face_functions *right = &work->functions[j];
        const int width = right->width, ld = hmg_padded(width);
        hmg_gemm_nn(rows, width, hmg_dtn_face_size(dtn, faces[j]), 1, work->matrix + column, work->ld,
                    right->right, width, 0, work->half, ld);
        for (int i = 0, row = 0; i < job->num_faces; row += hmg_dtn_face_size(dtn, faces[i++])) {
            const face_functions *left = &work->functions[i];
            if (is_wanted(job, left, right))
                hmg_gemm_tn(left->width, width, hmg_dtn_face_size(dtn, faces[i]), 1, left->left, left->width,
                            work->half + row * ld, ld, job->add, target_of(job, left, right), (int)job->ld);
        }
    }
}

/* Faces of n unknowns each, and functions that fit a vector: a block never leaves the registers. */
HMG_INLINE void transform_in_registers(const int n, const block_job *shared)
{
    const block_job job = *shared;
    const face_functions *functions = job.work->functions;
    const ptrdiff_t ld = job.work->ld;
    for (int j = 0; j < job.num_faces; j++) {
        const face_functions right = functions[j];
        hmg_vector columns[HMG_LANES], half[HMG_LANES];
        for (int c = 0; c < n; c++)
            columns[c] = hmg_load_first(right.right + c * right.width, right.width);
        const double *block = job.work->matrix + j * n;
        for (int i = 0; i < job.num_faces; i++, block += n * ld) {
            const face_functions left = functions[i];
            if (!is_wanted(&job, &left, &right))
                continue;
#pragma GCC unroll 8
            for (int r = 0; r < n; r++) {
                half[r] = block[r * ld] * columns[0];
                for (int c = 1; c < n; c++)
                    half[r] += block[r * ld + c] * columns[c];
            }
            double *target = target_of(&job, &left, &right);
            for (int k = 0; k < left.width; k++, target += job.ld) {
                hmg_vector sum = left.left[k] * half[0];
                for (int r = 1; r < n; r++)
                    sum += left.left[r * left.width + k] * half[r];
                hmg_store_first(target, job.add ? sum + hmg_load_first(target, right.width) : sum,
                                right.width);
            }
        }
    }
}

#define SIZE_CASE(n)                                                                                         \
    case n:                                                                                                  \
        transform_in_registers(n, &job);                                                                     \
        break

void hmg_transform_cell(const hmg_dtn *dtn, hmg_index cell, cell_workspace *work, block_action action,
                        double *result, int ld)
{
    const hmg_index *faces = dtn->cell_faces + dtn->cell_start[cell];
    block_job job = {.work = work,
                     .num_faces = (int)(dtn->cell_start[cell + 1] - dtn->cell_start[cell]),
                     .symmetric = dtn->symmetric,
                     .add = action == ADD_BLOCKS,
                     .ld = ld};
    job.result = result;
    if (job.num_faces == 0)
        return;
    if (work->loaded != dtn->entries + dtn->matrix_start[cell])
        hmg_dtn_load(dtn, cell, work->matrix, work->ld);
    work->loaded = dtn->entries + dtn->matrix_start[cell];

    int rows = 0, common_size = hmg_dtn_face_size(dtn, faces[0]);
    for (int k = 0; k < job.num_faces; k++) {
        const int size = hmg_dtn_face_size(dtn, faces[k]);
        common_size = size == common_size && work->functions[k].width <= HMG_LANES ? size : 0;
        rows += size;
    }
    switch (common_size) {
        SIZE_CASE(2);
#if HMG_LANES >= 4
        SIZE_CASE(3);
        SIZE_CASE(4);
#endif
#if HMG_LANES >= 8
        SIZE_CASE(5);
        SIZE_CASE(6);
#endif
    default:
        transform_by_products(&job, dtn, faces, rows);
    }
}
