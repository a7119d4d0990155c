/* The scaled face bases. */
#include "scaling.h"

#include "hmg/dense.h"

#include <math.h>
#include <string.h>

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
static double constant_energy(int n, const double *d, int ld, bool symmetric, const double *x, int width)
{
    double energy = 0;
    for (int i = 0; i < n; i++) {
        const double own = x[i * width];
        if (own == 0)
            continue;
        for (int j = symmetric ? i : 0; j < n; j++)
            energy += (symmetric && j > i ? 2 : 1) * own * d[i * ld + j] * x[j * width];
    }
    return energy;
}

/* d = [D I], with D the face's diagonal block. Returns the face's strength. */
static double sum_face_block(const scaling_job *job, hmg_index face, double *d)
{
    const hmg_dtn *dtn = job->level->dtn;
    const int n = hmg_dtn_face_size(dtn, face), width = job->level->dim + 1;
    const double *x = job->coordinates + dtn->face_start[face] * width;
    memset(d, 0, (size_t)n * (size_t)job->ld * sizeof *d);
    for (int i = 0; i < n; i++)
        d[i * job->ld + n + i] = 1;

    double energy[2] = {0, 0}; /* from the first cell, and from both */
    for (int side = 0; side < 2 && dtn->face_cells[face][side] != HMG_NONE; side++) {
        hmg_dtn_add_face_block(dtn, dtn->face_cells[face][side], face, d, job->ld);
        energy[side] = constant_energy(n, d, job->ld, dtn->symmetric, x, width);
    }
    /* A cell with no other face gives the constant no energy, and has no other neighbour to join either. */
    const double share = energy[0] / energy[1];
    return fabs(energy[1]) * (share > 1e-15 && share < 1 - 1e-15 ? 2 * share * (1 - share) : 1e-15);
}

/* Each of these sets left and right from d = [D I], and leaves R^-1 in the upper triangle of D. */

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

static bool scale_by_cholesky(int n, double *d, int ld, double *right)
{
    if (!hmg_cholesky_eliminate(n, 2 * n, n, d, ld))
        return false;
    hmg_transpose(n, n, d + n, ld, right, n);
    return true;
}

/* D = L U, with the pivots shared evenly between the two sides. */
static bool scale_by_lu(int n, double *d, int ld, double *left, double *right)
{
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

static hmg_status scale_faces(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const scaling_job *job = context;
    scaled_level *level = job->level;
    const hmg_dtn *dtn = level->dtn;
    const int ld = job->ld, width = level->dim + 1;
    double *d = job->scratch + thread * job->scratch_length;
    for (hmg_index f = (hmg_index)begin; f < end; f++) {
        const int n = hmg_dtn_face_size(dtn, f);
        if (n == 0)
            continue;
        level->strength[f] = sum_face_block(job, f, d);
        double *left = level->left + level->block_start[f], *right = level->right + level->block_start[f];
        if (!(level->pointwise ? scale_by_entries(n, d, ld, left, right)
              : dtn->symmetric ? scale_by_cholesky(n, d, ld, right)
                               : scale_by_lu(n, d, ld, left, right)))
            return hmg_refuse_indefinite(error);
        for (int i = 1; i < n; i++)
            for (int j = 0; j < i; j++)
                d[i * ld + j] = 0;
        const hmg_offset at = dtn->face_start[f] * width;
        hmg_gemm_nn(n, width, n, 1, d, ld, job->coordinates + at, width, 0, level->coordinates + at, width);
    }
    return HMG_OK;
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
