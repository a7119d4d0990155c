/* The scaled face bases. */
#include "scaling.h"

#include "hmg/dense.h"
#include "hmg/simd.h"

#include <math.h>

hmg_status hmg_refuse_indefinite(hmg_error *error)
{
    return HMG_FAIL(error, HMG_BAD_INPUT,
                    "the trace system is singular or not positive definite: either -tau is too small for the "
                    "method (leave it out to get a safe one), or the contrast in K is more than double "
                    "precision resolves");
}

typedef struct {
    scaled_level *level;
    const double *coordinates;
    int ld;
    hmg_offset scratch_length;
    double *scratch; /* [threads][scratch_length] */
} scaling_job;

/* c^T D c, with the constant c in the first column of x; of a symmetric D only the upper triangle is there.
 */
HMG_INLINE double constant_energy(const int n, const double *d, int ld, bool symmetric, const double *x,
                                  int width)
{
    double energy = 0;
    for (int i = 0; i < n; i++) {
        double row = 0;
        for (int j = i + 1; j < n && x[i * width] != 0; j++)
            row += (d[i * ld + j] + d[symmetric ? i * ld + j : j * ld + i]) * x[j * width];
        energy += x[i * width] * (row + d[i * ld + i] * x[i * width]);
    }
    return energy;
}

/* Sets d to the face's diagonal block D, and returns the face's strength. */
HMG_INLINE double sum_face_block(const int n, const scaling_job *job, hmg_index face, double *d)
{
    const hmg_dtn *dtn = job->level->dtn;
    const int width = job->level->dim + 1;
    const double *x = job->coordinates + dtn->face_start[face] * width;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            d[i * job->ld + j] = 0;

    double energy[2] = {0, 0}; /* from the first cell, and from both */
    for (int side = 0; side < 2 && dtn->face_cells[face][side] != HMG_NONE; side++) {
        hmg_dtn_add_face_block(dtn, dtn->face_cells[face][side], face, d, job->ld);
        energy[side] = constant_energy(n, d, job->ld, dtn->symmetric, x, width);
    }
    /* A cell with no other face gives the constant no energy, and has no other neighbour to join either. */
    const double share = energy[0] / energy[1];
    return fabs(energy[1]) * (share > 1e-15 && share < 1 - 1e-15 ? 2 * share * (1 - share) : 1e-15);
}

/* Each of these sets left and right, which come zeroed, and leaves R^-1 in the upper triangle of d. */

static bool scale_by_entries(int n, double *d, int ld, double *left, double *right)
{
    for (int i = 0; i < n; i++) {
        if (!(d[i * ld + i] > 0 && isfinite(d[i * ld + i])))
            return false;
        d[i * ld + i] = sqrt(d[i * ld + i]);
        left[i * n + i] = right[i * n + i] = 1 / d[i * ld + i];
        for (int j = i + 1; j < n; j++)
            d[i * ld + j] = 0;
    }
    return true;
}

/* D = U^T U and R = U^-1. On a small face, plain loops of known length beat any call. */
HMG_INLINE bool scale_by_cholesky(const int n, double *restrict d, int ld, double *restrict right)
{
    if (n > 6) {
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

HMG_INLINE bool scale_face(const int n, const scaling_job *job, hmg_index face, double *d)
{
    const scaled_level *level = job->level;
    const int ld = job->ld, width = level->dim + 1;
    double *left = level->left + level->block_start[face], *right = level->right + level->block_start[face];
    level->strength[face] = sum_face_block(n, job, face, d);
    if (!(level->pointwise        ? scale_by_entries(n, d, ld, left, right)
          : level->dtn->symmetric ? scale_by_cholesky(n, d, ld, right)
                                  : scale_by_lu(n, d, ld, left, right)))
        return false;

    const double *from = job->coordinates + level->dtn->face_start[face] * width;
    double *to = level->coordinates + level->dtn->face_start[face] * width;
    for (int a = 0; a < width; a += HMG_LANES) {
        const int lanes = HMG_MIN(width - a, HMG_LANES);
        for (int i = 0; i < n; i++) {
            hmg_vector sum = {0};
            for (int j = i; j < n; j++)
                sum += d[i * ld + j] * hmg_load_first(from + j * width + a, lanes);
            hmg_store_first(to + i * width + a, sum, lanes);
        }
    }
    return true;
}

static hmg_status scale_faces(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const scaling_job *job = context;
    bool is_definite = true;
    for (hmg_index f = (hmg_index)begin; f < end && is_definite; f++) {
        const int size = hmg_dtn_face_size(job->level->dtn, f);
#define SCALE_FACE(n) is_definite = scale_face(n, job, f, job->scratch + thread * job->scratch_length)
        if (size > 0)
            HMG_FOR_SMALL_SIZE(size, SCALE_FACE);
    }
    return is_definite ? HMG_OK : hmg_refuse_indefinite(error);
}

hmg_status hmg_scale_level(const hmg_dtn *dtn, int dim, const double *coordinates, bool pointwise,
                           scaled_level *level, hmg_error *error)
{
    *level = (scaled_level){.dtn = dtn, .dim = dim, .pointwise = pointwise};
    HMG_NEW(&level->arena, level->block_start, (hmg_offset)dtn->num_faces + 1, error);
    for (hmg_index f = 0; f < dtn->num_faces; f++) {
        const hmg_offset n = hmg_dtn_face_size(dtn, f);
        level->block_start[f + 1] = level->block_start[f] + n * n;
    }
    HMG_NEW(&level->arena, level->right, level->block_start[dtn->num_faces], error);
    level->left = level->right;
    if (!dtn->symmetric)
        HMG_NEW(&level->arena, level->left, level->block_start[dtn->num_faces], error);
    HMG_NEW(&level->arena, level->coordinates, hmg_dtn_unknowns(dtn) * (dim + 1), error);
    HMG_NEW(&level->arena, level->strength, dtn->num_faces, error);

    HMG_SCRATCH(scratch);
    scaling_job job = {.level = level, .coordinates = coordinates, .ld = hmg_padded(2 * dtn->max_face_size)};
    job.scratch_length = hmg_per_thread((hmg_offset)job.ld * dtn->max_face_size);
    HMG_NEW(&scratch, job.scratch, job.scratch_length * hmg_thread_count(), error);
    return hmg_parallel_for(dtn->num_faces, hmg_chunk_size(dtn->num_faces), scale_faces, &job, error);
}
