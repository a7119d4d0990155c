/* Runs passes of an iteration, and decides when and why to stop. */
#include "passes.h"

#include <math.h>
#include <string.h>

/* A suspect residual passes for round-off only if the error that it implies is below this, relative to x. */
static const double acceptable_error = 1e-4;

/* The fixed-point iteration has diverged once its residual has grown this much. */
static const double divergence_factor = 1e6;

/* r = b - A x, and its norm. */
static double true_residual(const iteration *state, double *r)
{
    apply_map(state->system->matrix, state->x, r);
    return hmg_vector_combine(&state->space, 1, state->system->rhs, -1, r, r);
}

static double precondition_residual(const iteration *state, const double *r)
{
    apply_map(state->system->preconditioner, r, state->residual);
    return sqrt(hmg_vector_dot(&state->space, state->residual, state->residual));
}

/* Sets state->residual, as the method monitors it, and returns its norm. */
static double monitored_residual(const iteration *state, bool x_is_zero)
{
    const double *b = state->system->rhs;
    if (x_is_zero && state->options->method == HMG_KRYLOV_GMRES) /* it has no use for a copy */
        return sqrt(hmg_vector_dot(&state->space, b, b));
    if (state->options->method != HMG_KRYLOV_LEFT_GMRES)
        return x_is_zero ? hmg_vector_combine(&state->space, 1, b, 0, b, state->residual)
                         : true_residual(state, state->residual);
    if (!x_is_zero)
        true_residual(state, state->work);
    return precondition_residual(state, x_is_zero ? b : state->work);
}

static bool stop_for(iteration *state, hmg_stop reason)
{
    state->result->stop = reason;
    return true;
}

static double preconditioned_norm(const iteration *state, const double *v)
{
    apply_map(state->system->preconditioner, v, state->work);
    return sqrt(hmg_vector_dot(&state->space, state->work, state->work));
}

/* M r estimates the error and M b the solution. x itself would not do: on a singular system it grows without
 * end. */
static bool error_is_small(const iteration *state)
{
    return preconditioned_norm(state, state->residual) <
           acceptable_error * preconditioned_norm(state, state->system->rhs);
}

/* Judges the residual `norm` that a pass has left, down from `before`. */
static bool is_over(iteration *state, double norm, double before)
{
    const hmg_krylov_options *options = state->options;
    if (norm <= options->rtol * state->reference)
        return stop_for(state, HMG_STOP_TOLERANCE);
    if (!isfinite(norm))
        return stop_for(state, HMG_STOP_BREAKDOWN);

    const bool is_krylov = options->method != HMG_KRYLOV_FIXED_POINT;
    const bool gained_little = norm > (is_krylov ? 0.5 : 0.9) * before;
    if (state->reached_goal || gained_little || is_krylov)
        state->round_off = hmg_iteration_round_off(state, state->x);
    const double allowance = gained_little ? 4 : state->reached_goal ? 1 : 0;
    if (norm <= allowance * state->round_off &&
        (norm <= SUSPECT_RESIDUAL * state->reference || error_is_small(state)))
        return stop_for(state, HMG_STOP_ROUND_OFF);

    if (state->broke_down)
        return stop_for(state, HMG_STOP_BREAKDOWN);
    if (state->result->iterations >= options->max_iterations)
        return stop_for(state, HMG_STOP_MAX_ITERATIONS);
    /* At high contrast, the cycle's round-off in the first x can leave a residual as large as b. */
    const bool gets_another_pass =
        state->took_closing_step || (state->reached_goal && before == state->reference);
    if (is_krylov && !gets_another_pass && norm > (state->reached_goal ? 0.9 : 0.999) * before)
        return stop_for(state, HMG_STOP_STALLED);
    if (!is_krylov && norm > divergence_factor * state->reference * fmax(1, state->result->history[1]))
        return stop_for(state, HMG_STOP_DIVERGED);
    return false;
}

/* Improves x once, and replaces the norm of the monitored residual. */
static hmg_status run_pass(iteration *state, double *norm, hmg_error *error)
{
    const hmg_krylov_method method = state->options->method;
    if (method == HMG_KRYLOV_FIXED_POINT) {
        apply_map(state->system->preconditioner, state->residual, state->work);
        hmg_vector_combine(&state->space, 1, state->x, 1, state->work, state->x);
        *norm = true_residual(state, state->residual);
        state->result->iterations++;
        return hmg_iteration_record(state, *norm, error);
    }
    HMG_TRY(method == HMG_KRYLOV_CG ? hmg_cg_pass(state, *norm, error) : hmg_gmres_pass(state, *norm, error));
    *norm = monitored_residual(state, false);
    if (state->took_closing_step) {
        state->may_guess = false; /* another pass means that the guess has missed */
        state->result->iterations++;
        return hmg_iteration_record(state, *norm, error);
    }
    /* The paper's GMRES trusts its estimate. So does this one, short of an answer that is plainly wrong. */
    const double estimate = state->result->history[state->result->iterations];
    if (method == HMG_KRYLOV_LEFT_GMRES && estimate <= state->options->rtol &&
        *norm <= SUSPECT_RESIDUAL * state->reference)
        *norm = 0;
    return HMG_OK;
}

static hmg_status iterate(iteration *state, hmg_error *error)
{
    double norm = state->reference = monitored_residual(state, true);
    HMG_TRY(hmg_iteration_record(state, norm, error));

    bool over = false;
    if (!isfinite(norm))
        over = stop_for(state, HMG_STOP_BREAKDOWN);
    else if (norm <= state->options->rtol * state->reference)
        over = stop_for(state, HMG_STOP_TOLERANCE);
    else if (state->result->iterations >= state->options->max_iterations)
        over = stop_for(state, HMG_STOP_MAX_ITERATIONS);
    state->starts_from_rhs = !over && state->options->method == HMG_KRYLOV_GMRES;
    if (!state->starts_from_rhs)
        memset(state->x, 0, (size_t)state->system->size * sizeof *state->x);
    while (!over) {
        const double before = norm;
        HMG_TRY(run_pass(state, &norm, error));
        over = is_over(state, norm, before);
    }

    double size_of_b = state->reference;
    if (state->options->method == HMG_KRYLOV_LEFT_GMRES) {
        norm = true_residual(state, state->residual);
        size_of_b = sqrt(hmg_vector_dot(&state->space, state->system->rhs, state->system->rhs));
    }
    state->result->residual = size_of_b > 0 ? norm / size_of_b : norm;
    state->result->size_of_b = size_of_b;
    if (state->options->weigh_error) {
        const bool is_untouched = state->result->iterations == 0;
        apply_map(state->system->preconditioner, is_untouched ? state->system->rhs : state->residual,
                  state->work);
        state->options->weigh_error(state->options->context, state->work);
    }
    return HMG_OK;
}

hmg_status hmg_krylov_solve(const hmg_linear_system *system, const hmg_krylov_options *options, double *x,
                            hmg_krylov_result *result, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    __attribute__((cleanup(hmg_vector_pool_free))) hmg_vector_pool own = {0};
    iteration state = {.system = system, .options = options, .result = result};
    state.pool = options->pool ? options->pool : &own;
    state.x = x;
    state.may_guess = options->method == HMG_KRYLOV_GMRES;
    const int most_vectors = hmg_gmres_restart(options) + 1;
    HMG_TRY(
        hmg_vector_space_create(&scratch, system->size, &system->shared, most_vectors, &state.space, error));
    HMG_TRY(hmg_iteration_reserve(&state, 2, error));
    state.residual = state.pool->vectors[0];
    state.work = state.pool->vectors[1];
    return iterate(&state, error);
}

hmg_status hmg_krylov_append(hmg_krylov_result *total, const hmg_krylov_result *correction, hmg_error *error)
{
    const double scale = correction->size_of_b / total->size_of_b;
    HMG_RESIZE(&total->arena, total->history, total->iterations + correction->iterations + 1, error);
    for (int k = 1; k <= correction->iterations; k++)
        total->history[++total->iterations] = scale * correction->history[k];
    total->residual = scale * correction->residual;
    return HMG_OK;
}

void hmg_krylov_result_free(hmg_krylov_result *result)
{
    hmg_arena_free(&result->arena);
    *result = (hmg_krylov_result){0};
}

double hmg_krylov_bytes(hmg_offset size, const hmg_krylov_options *options)
{
    const int typical_iterations = 8;
    const bool keeps_basis = options->method == HMG_KRYLOV_GMRES || options->method == HMG_KRYLOV_LEFT_GMRES;
    const int basis = keeps_basis ? HMG_MIN(hmg_gmres_restart(options), typical_iterations) : 0;
    const int vectors = HMG_MAX(3, (options->method == HMG_KRYLOV_GMRES ? 1 : 3) + basis);
    return sizeof(double) * (double)size * vectors;
}
