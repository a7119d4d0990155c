/* The smoothers. Scaling has made their diagonal the identity, so a Jacobi step is x += omega r. */
#include "smoother.h"

#include "hmg/dense.h"
#include "multigrid/policy/tuning.h"
#include "sweep.h"

#include <math.h>

enum { PIECE = 1024 };

/* In pieces of a fixed length: a compiler may round the end of a loop differently from the rest. */
void hmg_level_update(hmg_offset length, double alpha, const double *x, double beta, double *y)
{
    HMG_SHARED_FOR (piece, (length + PIECE - 1) / PIECE, HMG_LEAST_FOR_THREADS / PIECE) {
        const hmg_offset first = (hmg_offset)piece * PIECE, end = HMG_MIN(first + PIECE, length);
        for (hmg_offset i = first; i < end; i++)
            y[i] = beta == 0 ? alpha * x[i] : alpha * x[i] + beta * y[i];
    }
}

static double dot(const hmg_exchange *shared, int n, const double *x, const double *y)
{
    return hmg_sum_of_ranks(hmg_dot(n, x, y) - hmg_dot_of_copies(shared, x, y));
}

static double normalise(const hmg_exchange *shared, int n, double *v)
{
    const double norm = sqrt(dot(shared, n, v, v));
    hmg_level_update(n, norm > 0 ? 1 / norm : 0, v, 0, v);
    return norm;
}

/* The largest Ritz value of a Lanczos run from a fixed, irregular vector. */
static hmg_status largest_eigenvalue(const tile_matrix *matrix, double *lambda, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const int n = (int)tile_vector_length(matrix);
    const hmg_exchange *shared = &matrix->border->all;
    const hmg_offset most_steps = hmg_total_of_ranks(n - shared->num_copies);
    double *v = NULL, *w = NULL, *tridiagonal = NULL;
    HMG_NEW(&scratch, v, n, error);
    HMG_NEW(&scratch, w, n, error);
    HMG_NEW(&scratch, tridiagonal, LANCZOS_STEPS * LANCZOS_STEPS, error);
    uint32_t random = 1 + (uint32_t)hmg_rank();
    for (int i = 0; i < n; i++) {
        random = random * 1664525U + 1013904223U;
        v[i] = (double)random / UINT32_MAX - 0.5;
    }
    hmg_copy_from_owners(shared, v);
    normalise(shared, n, v);

    int size = 0;
    for (double beta = 0; size == 0 || (size < HMG_MIN(most_steps, LANCZOS_STEPS) && beta > 1e-6); size++) {
        hmg_level_update(n, beta, w, 0, w);
        hmg_make_split(shared, w);
        hmg_sweep_residual(matrix, w, v, w); /* w = beta v_previous - A v */
        hmg_make_whole(shared, w);
        const double alpha = -dot(shared, n, v, w);
        tridiagonal[size * LANCZOS_STEPS + size] = alpha;
        if (size > 0)
            tridiagonal[(size - 1) * LANCZOS_STEPS + size] = beta;
        hmg_level_update(n, -alpha, v, -1, w);
        beta = normalise(shared, n, w);
        double *previous = v;
        v = w;
        w = previous;
    }
    double values[LANCZOS_STEPS], work[LANCZOS_STEPS];
    hmg_mirror_upper(size, tridiagonal, LANCZOS_STEPS);
    if (!hmg_symmetric_eigen(size, tridiagonal, LANCZOS_STEPS, values, work))
        return hmg_refuse_indefinite(error);
    *lambda = fmax(values[size - 1], 1);
    return HMG_OK;
}

static bool is_jacobi(hmg_smoother_kind kind)
{
    return kind == HMG_SMOOTHER_JACOBI || kind == HMG_SMOOTHER_BLOCK_JACOBI;
}

hmg_status hmg_smoother_prepare(level_smoother *smoother, hmg_error *error)
{
    const hmg_smoother_kind kind = smoother->plan.kind;
    if (kind == HMG_SMOOTHER_CHEBYSHEV || (is_jacobi(kind) && smoother->plan.safeguard))
        HMG_TRY(largest_eigenvalue(&smoother->matrix, &smoother->lambda_max, error));
    smoother->damping = kind == HMG_SMOOTHER_JACOBI ? JACOBI_DAMPING : 1;
    if (smoother->plan.safeguard && smoother->lambda_max > 0) {
        smoother->lambda_max *= LANCZOS_MARGIN;
        smoother->damping = fmin(smoother->damping, MOST_DAMPED_EIGENVALUE / smoother->lambda_max);
    }
    return HMG_OK;
}

int hmg_smoother_work_vectors(const level_smoother *smoother)
{
    if (smoother->plan.steps == 0 || smoother->plan.is_sawtooth)
        return 0;
    return smoother->plan.kind == HMG_SMOOTHER_BLOCK_GS ? smoother->plan.steps - 1
           : is_jacobi(smoother->plan.kind)             ? 1
                                                        : 3;
}

static double *work_vector(const level_smoother *smoother, const level_vectors *v, int k)
{
    return smoother->work + k * vector_stride(v->length);
}

/* ---- Smoothers that are their own adjoints. Their first work vector keeps the right-hand side. ---- */

static void find_residual(const level_smoother *smoother, const level_vectors *v)
{
    hmg_sweep_residual(&smoother->matrix, work_vector(smoother, v, 0), v->x, v->r);
}

static void smooth_symmetrically(const level_smoother *smoother, const level_vectors *v, bool from_zero)
{
    const double low = smoother->lambda_max / CHEBYSHEV_RANGE;
    const double centre = (smoother->lambda_max + low) / 2, radius = (smoother->lambda_max - low) / 2;
    double rho = 0; /* the ratio of successive Chebyshev polynomials at zero */
    for (int step = 0; step < smoother->plan.steps; step++, from_zero = false) {
        const hmg_exchange *shared = &smoother->matrix.border->all;
        if (!from_zero)
            find_residual(smoother, v);
        double *r = from_zero ? work_vector(smoother, v, 0) : v->r;
        if (smoother->plan.kind != HMG_SMOOTHER_SGS)
            hmg_make_whole(shared, r);
        if (smoother->plan.kind == HMG_SMOOTHER_SGS) { /* x += (D + U)^-1 (D + L)^-1 r */
            double *update = work_vector(smoother, v, 1), *zero = work_vector(smoother, v, 2);
            hmg_level_update(v->length, 1, r, 0, update);
            hmg_sweep_forward(&smoother->matrix, update, v->r);
            hmg_sweep_backward(&smoother->matrix, zero, update);
            hmg_level_update(v->length, 1, update, from_zero ? 0 : 1, v->x);
        } else if (smoother->plan.kind == HMG_SMOOTHER_CHEBYSHEV) {
            double *update = work_vector(smoother, v, 1);
            const double next = step == 0 ? radius / centre : 1 / (2 * centre / radius - rho);
            hmg_level_update(v->length, step == 0 ? 1 / centre : 2 * next / radius, r, next * rho, update);
            hmg_level_update(v->length, 1, update, from_zero ? 0 : 1, v->x);
            rho = next;
        } else {
            hmg_level_update(v->length, smoother->damping, r, from_zero ? 0 : 1, v->x);
        }
        if (smoother->plan.kind != HMG_SMOOTHER_SGS)
            hmg_make_split(shared, r);
    }
}

/* ---- Gauss-Seidel ----
 *
 * A forward step turns its right-hand side b into d = (1 + L)^-1 b, and passes the residual on. Whatever
 * correction e comes back, the backward step from d + e is (1 + U)^-1 (b - L d - L e) = (1 + U)^-1 (d - L e),
 * which no longer needs b. So the steps nest like levels, and each has one vector. */

static double *vector_of_step(const level_smoother *smoother, const level_vectors *v, int step)
{
    return step == 0 ? v->x : step == smoother->plan.steps ? v->r : work_vector(smoother, v, step - 1);
}

/* ---- All smoothers ---- */

const double *hmg_smooth_before(const level_smoother *smoother, const level_vectors *v)
{
    if (smoother->plan.steps == 0 || smoother->plan.is_sawtooth)
        return v->x;
    if (smoother->plan.kind == HMG_SMOOTHER_BLOCK_GS) {
        for (int step = 0; step < smoother->plan.steps; step++)
            hmg_sweep_forward(&smoother->matrix, vector_of_step(smoother, v, step),
                              vector_of_step(smoother, v, step + 1));
    } else {
        hmg_level_update(v->length, 1, v->x, 0, work_vector(smoother, v, 0));
        smooth_symmetrically(smoother, v, true);
        find_residual(smoother, v);
    }
    return v->r;
}

void hmg_smooth_after(const level_smoother *smoother, const level_vectors *v)
{
    if (smoother->plan.steps == 0)
        return;
    if (smoother->plan.is_sawtooth) {
        hmg_sweep_in_series(&smoother->matrix, smoother->plan.steps, v->x, v->r);
    } else if (smoother->plan.kind == HMG_SMOOTHER_BLOCK_GS) {
        for (int step = smoother->plan.steps - 1; step >= 0; step--)
            hmg_sweep_backward(&smoother->matrix, vector_of_step(smoother, v, step + 1),
                               vector_of_step(smoother, v, step));
    } else {
        hmg_level_update(v->length, 1, v->r, 1, v->x);
        smooth_symmetrically(smoother, v, false);
    }
}
