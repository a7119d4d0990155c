/* The scaled face bases. */
#include "scaling.h"

#include "hmg/dense.h"

#include <math.h>

hmg_status hmg_refuse_indefinite(hmg_error *error)
{
    hmg_error_set(error, HMG_BAD_INPUT, "the trace system is singular or not positive definite");
    error->cause = HMG_CAUSE_INDEFINITE;
    return HMG_BAD_INPUT;
}

void hmg_scale_residual(const scaled_level *level, hmg_index face, double *v)
{
    const int n = hmg_face_size(level->skeleton, face);
    const double *left = level->left + level->block_start[face];
    for (int j = n - 1; j >= 0; j--) {
        v[j] *= left[j * n + j];
        for (int i = 0; i < j; i++)
            v[j] += left[i * n + j] * v[i];
    }
}

void hmg_unscale_correction(const scaled_level *level, hmg_index face, double *v)
{
    const int n = hmg_face_size(level->skeleton, face);
    const double *right = level->right + level->block_start[face];
    for (int i = 0; i < n; i++) {
        v[i] *= right[i * n + i];
        for (int j = i + 1; j < n; j++)
            v[i] += right[i * n + j] * v[j];
    }
}

enum { SMALL = 6 }; /* the faces on which plain loops of known length beat any call */

typedef struct {
    scaled_level *level;
    int ld;
    hmg_offset scratch_length;
    double *scratch; /* [threads][scratch_length] */
} scaling_job;

/* c^T D c, with the constant c in the first column of x; a symmetric D has only its upper triangle. */
HMG_INLINE double constant_energy(const int n, const double *d, int ld, bool symmetric, const double *x,
                                  int width)
{
    double energy = 0;
    for (int i = 0; i < n; i++) {
        if (n > SMALL && x[i * width] == 0)
            continue;
        double row = 0;
        for (int j = i + 1; j < n; j++)
            row += (d[i * ld + j] + d[symmetric ? i * ld + j : j * ld + i]) * x[j * width];
        energy += x[i * width] * (row + d[i * ld + i] * x[i * width]);
    }
    return energy;
}

/* Sets d to the face's diagonal block D, and returns the face's strength. */
HMG_INLINE double sum_face_block(const int n, const scaled_level *level, hmg_index face, double *d,
                                 const int ld)
{
    const hmg_dtn *dtn = level->dtn;
    const double *x = coordinates_on(level, face);
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            d[i * ld + j] = 0;

    double energy[2] = {0, 0}; /* from the first cell, and from both */
    for (int side = 0; side < hmg_count_sides(dtn->skeleton, face); side++) {
        add_face_block(n, dtn, face, side, d, ld);
        energy[side] = constant_energy(n, d, ld, dtn->symmetric, x, level->dim + 1);
    }
    if (add_far_block(n, level, face, d, ld))
        energy[1] = constant_energy(n, d, ld, dtn->symmetric, x, level->dim + 1);
    /* A cell with no other face gives the constant no energy, and has no other neighbour to join either. */
    const double share = energy[0] / energy[1];
    return fabs(energy[1]) * (share > 1e-15 && share < 1 - 1e-15 ? 2 * share * (1 - share) : 1e-15);
}

/* Each of these sets left and right, which come zeroed. */

static bool scale_by_entries(int n, const double *d, int ld, double *left, double *right)
{
    for (int i = 0; i < n; i++) {
        if (!(d[i * ld + i] > 0 && isfinite(d[i * ld + i])))
            return false;
        left[i * n + i] = right[i * n + i] = 1 / sqrt(d[i * ld + i]);
    }
    return true;
}

/* D = U^T U and R = U^-1.  */
HMG_INLINE bool scale_by_cholesky(const int n, double *restrict d, int ld, double *restrict right)
{
    if (n > SMALL) {
        hmg_set_identity(n, d + n, ld);
        if (!hmg_cholesky_eliminate(n, 2 * n, n, d, ld))
            return false;
        hmg_transpose(n, n, d + n, ld, right, n);
        return true;
    }
#pragma GCC unroll 6
    for (int j = 0; j < n; j++) { /* column j of U, then of R */
        double pivot = d[j * ld + j];
        for (int i = 0; i < j; i++) {
            double sum = d[i * ld + j];
            for (int k = 0; k < i; k++)
                sum -= d[k * ld + i] * d[k * ld + j];
            d[i * ld + j] = sum * right[i * n + i];
            pivot -= d[i * ld + j] * d[i * ld + j];
        }
        if (!(pivot > 0 && pivot < INFINITY))
            return false;
        d[j * ld + j] = sqrt(pivot);
        right[j * n + j] = d[j * ld + j] * (1 / pivot);
        for (int i = 0; i < j; i++) {
            double sum = 0;
            for (int k = i; k < j; k++)
                sum -= right[i * n + k] * d[k * ld + j];
            right[i * n + j] = sum * right[j * n + j];
        }
    }
    return true;
}

/* D = L U, with the pivots shared evenly between the two sides. */
static bool scale_by_lu(int n, double *d, int ld, double *left, double *right)
{
    hmg_set_identity(n, d + n, ld);
    if (!hmg_lu_eliminate(n, 2 * n, n, d, ld))
        return false;
    for (int i = 0; i < n; i++) {
        const double factor = 1 / sqrt(fabs(d[i * ld + i]));
        for (int j = i; j < 2 * n; j++)
            d[i * ld + j] *= factor;
    }
    hmg_transpose(n, n, d + n, ld, left, n);
    hmg_set_identity(n, right, n);
    hmg_solve_upper(n, n, d, ld, right, n);
    return true;
}

static bool scale_any_face(const scaled_level *level, hmg_index face, double *d, int ld)
{
    const int n = hmg_face_size(level->skeleton, face);
    double *left = level->left + level->block_start[face], *right = level->right + level->block_start[face];
    level->strength[face] = sum_face_block(n, level, face, d, ld);
    if (level->pointwise)
        return scale_by_entries(n, d, ld, left, right);
    return level->dtn->symmetric ? scale_by_cholesky(n, d, ld, right) : scale_by_lu(n, d, ld, left, right);
}

/* The same for a small symmetric block, in registers. */
HMG_INLINE bool scale_small_face(const int n, const scaled_level *level, hmg_index face)
{
    double d[SMALL * SMALL];
    level->strength[face] = sum_face_block(n, level, face, d, n);
    return scale_by_cholesky(n, d, n, level->right + level->block_start[face]);
}

#define SIZE_CASE(n)                                                                                         \
    case n:                                                                                                  \
        is_definite = scale_small_face(n, &level, f);                                                        \
        break

static hmg_status scale_faces(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const scaling_job *job = context;
    const scaled_level level = *job->level;
    bool is_definite = true;
    for (hmg_index f = (hmg_index)begin; f < end && is_definite; f++) {
        const int size = hmg_face_size(level.skeleton, f);
        switch (level.dtn->symmetric && !level.pointwise ? size : 0) {
            SIZE_CASE(2);
            SIZE_CASE(3);
            SIZE_CASE(4);
            SIZE_CASE(5);
            SIZE_CASE(6);
        default:
            is_definite =
                size == 0 || scale_any_face(&level, f, job->scratch + thread * job->scratch_length, job->ld);
        }
    }
    return is_definite ? HMG_OK : hmg_refuse_indefinite(error);
}

hmg_status hmg_scaling_allocate(hmg_arena *arena, scaled_level *level, hmg_error *error)
{
    const hmg_dtn *dtn = level->dtn;
    HMG_NEW(arena, level->block_start, (hmg_offset)dtn->skeleton->num_faces + 1, error);
    for (hmg_index f = 0; f < dtn->skeleton->num_faces; f++) {
        const hmg_offset n = hmg_face_size(dtn->skeleton, f);
        level->block_start[f + 1] = level->block_start[f] + n * n;
    }
    HMG_NEW(arena, level->right, level->block_start[dtn->skeleton->num_faces] + BLOCK_BORDER, error);
    level->left = level->right;
    if (!dtn->symmetric)
        HMG_NEW(arena, level->left, level->block_start[dtn->skeleton->num_faces], error);
    HMG_NEW(arena, level->strength, dtn->skeleton->num_faces, error);
    return HMG_OK;
}

static hmg_stretch far_block_of(const void *context, hmg_index face)
{
    const scaled_level *level = context;
    const int n = hmg_face_size(level->skeleton, face);
    return (hmg_stretch){.first = level->far_start[hmg_shared_place(&level->skeleton->shared, face)],
                         .size = n * n};
}

/* Both ranks of a face then have the same sum of two blocks, and find the very same factors. */
static hmg_status fetch_far_blocks(hmg_arena *arena, scaled_level *level, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_sharing *shared = &level->skeleton->shared;
    double *near = NULL;
    hmg_exchange exchange;
    HMG_NEW(arena, level->far_start, (hmg_offset)shared->count + 1, error);
    for (hmg_index i = 0; i < shared->count; i++)
        level->far_start[i + 1] = level->far_start[i] + far_block_of(level, shared->faces[i].face).size;
    HMG_NEW(arena, level->far_blocks, level->far_start[shared->count], error);
    HMG_NEW(&scratch, near, level->far_start[shared->count], error);
    for (hmg_index i = 0; i < shared->count; i++) {
        const int n = hmg_face_size(level->skeleton, shared->faces[i].face);
        add_face_block(n, level->dtn, shared->faces[i].face, 0, near + level->far_start[i], n);
    }
    HMG_TRY(hmg_exchange_on_faces(&scratch, shared, far_block_of, level, &exchange, error));
    hmg_add_across(&exchange, near, &exchange, level->far_blocks);
    return HMG_OK;
}

hmg_status hmg_scale_level(hmg_arena *arena, const hmg_dtn *dtn, int dim, face_coordinates coordinates,
                           bool pointwise, scaled_level *level, hmg_error *error)
{
    *level = (scaled_level){.skeleton = dtn->skeleton,
                            .dtn = dtn,
                            .dim = dim,
                            .pointwise = pointwise,
                            .coordinates = coordinates};
    HMG_TRY(hmg_scaling_allocate(arena, level, error));
    HMG_TRY(fetch_far_blocks(arena, level, error));

    HMG_SCRATCH(scratch);
    scaling_job job = {.level = level, .ld = hmg_padded(2 * dtn->skeleton->max_face_size)};
    job.scratch_length = hmg_per_thread((hmg_offset)job.ld * dtn->skeleton->max_face_size);
    HMG_NEW(&scratch, job.scratch, job.scratch_length * hmg_thread_count(), error);
    const hmg_index n = dtn->skeleton->num_faces;
    return hmg_agree(hmg_parallel_for(n, hmg_chunk_size(n), scale_faces, &job, error), error);
}
