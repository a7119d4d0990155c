/* One pass of GMRES.
 *
 * The cost of orthogonalising is that of reading the basis V. Classical Gram-Schmidt reads it twice, but
 * loses orthogonality. Correcting its coefficients with the lower triangle L of V^T V, h = (I + L)^-1 V^T w,
 * gives modified Gram-Schmidt for the same two reads (Swirydowicz et al., Numer. Linear Algebra Appl. 28,
 * 2021). The vectors are not normalised, which saves a third pass; their norms are kept instead.
 *
 * From the right, a pass ends with one more application of M, to turn V y into x. Adding the residual to V y
 * makes that a plain step of iteration for free, which ends the solve where it reaches the tolerance. */
#include "passes.h"

#include <math.h>

typedef struct {
    int length;       /* the most iterations */
    double *norms;    /* [length + 1] of the basis vectors */
    double *gram;     /* [length][length] L, by rows */
    double *triangle; /* [length][length + 1] the columns of the Hessenberg matrix, rotated to a triangle */
    double *cosines, *sines; /* [length] */
    double *target;          /* [length + 1] the rotated right-hand side */
    double *dots;            /* [2 (length + 2)] */
    double *weights;         /* [length + 1] */
    double *direction;       /* [length + 1] of the residual, as a unit vector in the normalised basis */
} arnoldi;

int hmg_gmres_restart(hmg_offset size, const hmg_krylov_options *options)
{
    const double basis_bytes = 4e9; /* past this, a few more iterations are better than more memory */
    const int longest = options->method == HMG_KRYLOV_LEFT_GMRES
                            ? 1000
                            : (int)fmax(20, fmin(50, basis_bytes / (sizeof(double) * (double)(size + 1))));
    return HMG_MAX(HMG_MIN(longest, options->max_iterations), 1);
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
    HMG_NEW(arena, basis->direction, n + 1, error);
    basis->direction[0] = 1;
    return HMG_OK;
}

/* Makes v[k + 1], the operator's image of v[k], orthogonal to v[0..k], and fills the Hessenberg column h. */
static void orthogonalise(const vector_space *space, double *const *v, ptrdiff_t k, arnoldi *basis, double *h)
{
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
    basis->norms[k + 1] = hmg_vector_accumulate(space, (int)k + 1, v, basis->weights, shrink, v[k + 1]);
    h[k + 1] = basis->norms[k + 1] * image_norm / basis->norms[k];
}

/* Rotates the new column into the triangle, and returns the least-squares residual. */
static double rotate_column(int k, arnoldi *basis, double *h)
{
    for (int i = 0; i < k; i++) {
        const double upper = basis->cosines[i] * h[i] + basis->sines[i] * h[i + 1];
        h[i + 1] = basis->cosines[i] * h[i + 1] - basis->sines[i] * h[i];
        h[i] = upper;
    }
    const double radius = hypot(h[k], h[k + 1]);
    basis->cosines[k] = h[k] / radius;
    basis->sines[k] = h[k + 1] / radius;
    h[k] = radius;
    basis->target[k + 1] = -basis->sines[k] * basis->target[k];
    basis->target[k] *= basis->cosines[k];
    return fabs(basis->target[k + 1]);
}

/* The plain step x += length M r, and the factor by which it shrinks r. */
typedef struct {
    double length, gain;
} plain_step;

/* The best plain step from the residual before iteration k, whose image the triangle now holds. Then moves
 * the direction on to the new residual. */
static plain_step rate_plain_step(int k, arnoldi *basis)
{
    double *direction = basis->direction, square = 0, image = 0;
    for (ptrdiff_t i = 0; i <= k; i++) {
        image = 0;
        for (ptrdiff_t j = i; j <= k; j++)
            image += basis->triangle[j * (basis->length + 1) + i] * direction[j];
        square += image * image;
    }
    for (int i = 0; i <= k; i++)
        direction[i] *= -basis->sines[k];
    direction[k + 1] = basis->cosines[k];
    const double along = basis->cosines[k] * image;
    return (plain_step){along / square, sqrt(fabs(1 - along * along / square))};
}

/* From the right, x += M (V y + step_length r). */
static void update_solution(iteration *state, int count, double step_length, arnoldi *basis)
{
    for (ptrdiff_t j = count - 1; j >= 0; j--) {
        const double *column = basis->triangle + j * (basis->length + 1);
        const double y = basis->target[j] / column[j];
        for (ptrdiff_t i = 0; i < j; i++)
            basis->target[i] -= column[i] * y;
        basis->weights[j] = y / basis->norms[j];
    }
    if (state->options->method == HMG_KRYLOV_LEFT_GMRES) {
        hmg_vector_accumulate(&state->space, count, state->vectors, basis->weights, 1, state->x);
        return;
    }
    basis->weights[count] = 0;
    for (int j = 0; j <= count && step_length != 0; j++)
        basis->weights[j] += step_length * basis->target[count] * basis->direction[j] / basis->norms[j];
    hmg_vector_accumulate(&state->space, count + (step_length != 0), state->vectors, basis->weights, 0,
                          state->work);
    apply_map(state->system->preconditioner, state->work, state->residual);
    hmg_vector_combine(&state->space, 1, state->x, 1, state->residual, state->x);
}

hmg_status hmg_gmres_pass(iteration *state, double norm, hmg_error *error)
{
    const hmg_linear_system *system = state->system;
    const bool from_left = state->options->method == HMG_KRYLOV_LEFT_GMRES;
    HMG_SCRATCH(scratch);
    arnoldi basis;
    HMG_TRY(arnoldi_create(&scratch, hmg_gmres_restart(system->size, state->options), &basis, error));
    basis.norms[0] = basis.target[0] = norm;
    state->took_plain_step = false;

    int done = 0;
    plain_step last = {0};
    for (bool go_on = true; go_on && done < basis.length;) {
        HMG_TRY(hmg_iteration_reserve(state, done + 2, error));
        double *const *v = state->vectors; /* v[0] is the residual */
        apply_map(from_left ? system->matrix : system->preconditioner, v[done], state->work);
        apply_map(from_left ? system->preconditioner : system->matrix, state->work, v[done + 1]);
        if (!from_left)
            hmg_iteration_gauge(state, state->work);

        double *h = basis.triangle + (ptrdiff_t)done * (basis.length + 1);
        orthogonalise(&state->space, v, done, &basis, h);
        const double estimate = rotate_column(done, &basis, h);
        HMG_TRY(hmg_iteration_count(state, estimate, norm, &go_on, error));
        if (go_on && !from_left) {
            last = rate_plain_step(done, &basis);
            state->took_plain_step = done > 1 && hmg_iteration_would_finish(state, estimate * last.gain);
            go_on = !state->took_plain_step;
        }
        done += !state->broke_down;
    }
    if (done > 0)
        update_solution(state, done, state->took_plain_step ? last.length : 0, &basis);
    return HMG_OK;
}
