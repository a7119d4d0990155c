/* One pass of GMRES.
 *
 * The cost of orthogonalising is that of reading the basis V. Classical Gram-Schmidt reads it twice, but
 * loses orthogonality. Correcting its coefficients with the lower triangle L of V^T V, h = (I + L)^-1 V^T w,
 * gives modified Gram-Schmidt for the same two reads (Swirydowicz et al., Numer. Linear Algebra Appl. 28,
 * 2021). The vectors are not normalised, which saves a third pass; their norms are kept instead.
 *
 * From the right, a pass ends with one more application of M, to turn V y into x. The newest vector of V can
 * go into that for free, and only its weight is unknown, as that takes the next column of the Hessenberg
 * matrix. But the columns soon repeat themselves, each one row lower than the last, so a copy serves. That
 * closing step either saves the last iteration or makes x more accurate. It is left out where the last copy
 * was far off. */
#include "passes.h"

#include <math.h>
#include <string.h>

/* The closing step is taken only if it promises to leave under this share of the residual, as a poor guess
 * can do harm. To stand in for an iteration, it must meet the tolerance with this margin: a miss costs a
 * restart. */
static const double worthwhile_share = 0.7, margin = 1.05;

typedef struct {
    int length;             /* the most iterations */
    const double **vectors; /* [length + 1] V */
    double *norms;          /* [length + 1] of the basis vectors */
    double *gram;           /* [length][length] L, by rows */
    double *triangle; /* [length][length + 1] the columns of the Hessenberg matrix, rotated to a triangle */
    double *cosines, *sines; /* [length] */
    double *target;          /* [length + 1] the rotated right-hand side */
    double *dots;            /* [2 (length + 2)] */
    double *weights;         /* [length + 1] */
    double amplification;    /* of v[0] */
    double *guess;           /* [length + 2] at the next Hessenberg column */
    double doubt;            /* the distance of the last column from the guess at it */
} arnoldi;

int hmg_gmres_restart(const hmg_krylov_options *options)
{
    return HMG_MAX(HMG_MIN(options->restart, options->max_iterations), 1);
}

static hmg_status arnoldi_create(hmg_arena *arena, int length, arnoldi *basis, hmg_error *error)
{
    const hmg_offset n = length;
    basis->length = length;
    HMG_NEW(arena, basis->norms, n + 1, error);
    HMG_NEW(arena, basis->gram, n * n, error);
    HMG_NEW(arena, basis->triangle, n * (n + 1), error);
    HMG_NEW(arena, basis->cosines, n, error);
    HMG_NEW(arena, basis->sines, n, error);
    HMG_NEW(arena, basis->target, n + 1, error);
    HMG_NEW(arena, basis->dots, 2 * (n + 2), error);
    HMG_NEW(arena, basis->weights, n + 1, error);
    HMG_NEW(arena, basis->guess, n + 2, error);
    HMG_NEW(arena, basis->vectors, n + 1, error);
    return HMG_OK;
}

static double *column_of(const arnoldi *basis, ptrdiff_t k)
{
    return basis->triangle + k * (basis->length + 1);
}

/* Makes the operator's image of v[k] orthogonal to v[0..k], as v[k + 1], and fills the Hessenberg column k.
 */
static void orthogonalise(const vector_space *space, double *image, ptrdiff_t k, arnoldi *basis)
{
    const double **v = basis->vectors;
    double *h = column_of(basis, k);
    v[k + 1] = image;
    hmg_vector_project(space, (int)k + 2, v, v[k + 1], v[k], basis->dots);
    const double image_norm = sqrt(basis->dots[2 * (k + 1)]);
    const double shrink = image_norm > 0 ? 1 / image_norm : 0;
    for (ptrdiff_t i = 0; i <= k; i++) {
        const double both_norms = basis->norms[i] * basis->norms[k];
        basis->gram[k * basis->length + i] = basis->dots[2 * i + 1] / both_norms;
        h[i] = basis->dots[2 * i] / both_norms;
        for (ptrdiff_t j = 0; j < i; j++)
            h[i] -= basis->gram[i * basis->length + j] * h[j];
        basis->weights[i] = -shrink * h[i] * basis->norms[k] / basis->norms[i];
    }
    basis->norms[k + 1] = hmg_vector_accumulate(space, (int)k + 1, v, basis->weights, shrink, image);
    h[k + 1] = basis->norms[k + 1] * image_norm / basis->norms[k];
}

/* Rotates column k into the triangle. */
static void rotate_column(int k, arnoldi *basis)
{
    double *h = column_of(basis, k);
    for (int i = 0; i < k; i++) {
        const double upper = basis->cosines[i] * h[i] + basis->sines[i] * h[i + 1];
        h[i + 1] = basis->cosines[i] * h[i + 1] - basis->sines[i] * h[i];
        h[i] = upper;
    }
    const double radius = hypot(h[k], h[k + 1]);
    basis->cosines[k] = h[k] / radius;
    basis->sines[k] = h[k + 1] / radius;
    h[k] = radius;
}

static void rotate_target(int k, arnoldi *basis)
{
    basis->target[k + 1] = -basis->sines[k] * basis->target[k];
    basis->target[k] *= basis->cosines[k];
}

/* Notes how far column k, still unrotated, is from the guess at it, and guesses the next. */
static void guess_next_column(int k, arnoldi *basis)
{
    const double *h = column_of(basis, k);
    double squares = 0;
    for (int i = 0; i <= k + 1; i++)
        squares += (h[i] - basis->guess[i]) * (h[i] - basis->guess[i]);
    basis->doubt = sqrt(squares);
    memcpy(basis->guess + 1, h, (size_t)(k + 2) * sizeof *h);
}

/* Takes the guess for column k. Returns the residual to expect of it, if it is as far off as the last. */
static double try_guess(int k, arnoldi *basis)
{
    double *h = memcpy(column_of(basis, k), basis->guess, (size_t)(k + 2) * sizeof *h);
    rotate_column(k, basis);
    return fabs(basis->target[k]) * hypot(basis->sines[k], basis->doubt * basis->cosines[k] / h[k]);
}

/* The weights of the first `count` vectors of V in the least-squares solution. */
static void find_weights(int count, arnoldi *basis)
{
    for (ptrdiff_t j = count - 1; j >= 0; j--) {
        const double *column = column_of(basis, j);
        const double y = basis->target[j] / column[j];
        for (ptrdiff_t i = 0; i < j; i++)
            basis->target[i] -= column[i] * y;
        basis->weights[j] = y / basis->norms[j];
    }
}

/* A pass from zero needs two vectors less: V starts with b itself, and x is free until the end. */
static double *room_for_work(const iteration *state)
{
    return state->starts_from_rhs ? state->x : state->work;
}

/* Where v[k] goes, for k > 0. */
static int place_in_pool(const iteration *state, int k)
{
    return state->starts_from_rhs ? k - 1 : k + 1;
}

/* x += V y from the left, and M V y from the right. */
static void update_solution(iteration *state, int count, const arnoldi *basis)
{
    const vector_space *space = &state->space;
    if (state->options->method == HMG_KRYLOV_LEFT_GMRES) {
        hmg_vector_accumulate(space, count, basis->vectors, basis->weights, 1, state->x);
        return;
    }
    double *sum = state->pool->vectors[place_in_pool(state, 1)];
    hmg_vector_accumulate(space, count, basis->vectors, basis->weights, 0, sum);
    apply_map(state->system->preconditioner, sum, room_for_work(state));
    if (!state->starts_from_rhs)
        hmg_vector_combine(space, 1, state->x, 1, state->work, state->x);
}

/* |M v[k]| / |v[k]|, while the work vector holds M v[k]: how much error a residual like it stands for. */
static double amplification(const iteration *state, const arnoldi *basis, int k)
{
    const double *work = room_for_work(state);
    return sqrt(hmg_vector_dot(&state->space, work, work)) / basis->norms[k];
}

/* Whether the closing step can stand in for iteration k + 1, given the residual that it promises. Not if that
 * would leave x with fewer digits than were asked of the residual, as where boundary values make up most of
 * b. */
static bool may_close_early(const iteration *state, const arnoldi *basis, int k, double forecast)
{
    return hmg_iteration_would_finish(state, margin * forecast) &&
           hmg_iteration_would_finish(state,
                                      forecast * amplification(state, basis, k) / basis->amplification);
}

/* Extends the basis by v[k + 1], and the triangle by column k. */
static hmg_status extend_basis(iteration *state, int k, arnoldi *basis, hmg_error *error)
{
    const hmg_linear_system *system = state->system;
    const bool from_left = state->options->method == HMG_KRYLOV_LEFT_GMRES;
    HMG_TRY(hmg_iteration_reserve(state, place_in_pool(state, k + 1) + 1, error));
    double *work = room_for_work(state), *image = state->pool->vectors[place_in_pool(state, k + 1)];
    apply_map(from_left ? system->matrix : system->preconditioner, basis->vectors[k], work);
    if (!from_left)
        hmg_iteration_gauge(state, work);
    if (!from_left && k == 0)
        basis->amplification = amplification(state, basis, 0);
    apply_map(from_left ? system->preconditioner : system->matrix, work, image);

    orthogonalise(&state->space, image, k, basis);
    guess_next_column(k, basis);
    rotate_column(k, basis);
    rotate_target(k, basis);
    return HMG_OK;
}

hmg_status hmg_gmres_pass(iteration *state, double norm, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    arnoldi basis = {0};
    HMG_TRY(arnoldi_create(&scratch, hmg_gmres_restart(state->options), &basis, error));
    basis.norms[0] = basis.target[0] = norm;
    basis.vectors[0] = state->starts_from_rhs ? state->system->rhs : state->residual;
    state->took_closing_step = false;

    int done = 0;
    for (bool go_on = true; go_on && done < basis.length && !state->took_closing_step;) {
        const int k = done;
        HMG_TRY(extend_basis(state, k, &basis, error));
        const double estimate = fabs(basis.target[k + 1]);
        const double forecast =
            state->may_guess && k + 1 < basis.length ? try_guess(k + 1, &basis) : INFINITY;
        const bool would_help = forecast < worthwhile_share * estimate;
        /* The driver counts the iteration that ends in the closing step, with its true residual. */
        state->took_closing_step = would_help && hmg_iteration_would_finish(state, estimate);
        if (!state->took_closing_step) {
            HMG_TRY(hmg_iteration_count(state, estimate, norm, &go_on, error));
            state->took_closing_step = go_on && would_help && may_close_early(state, &basis, k, forecast);
        }
        done += !state->broke_down;
    }
    if (state->took_closing_step)
        rotate_target(done++, &basis);
    find_weights(done, &basis);
    if (done > 0)
        update_solution(state, done, &basis);
    else if (state->starts_from_rhs)
        memset(state->x, 0, (size_t)state->system->size * sizeof *state->x);
    state->starts_from_rhs = false;
    return HMG_OK;
}
