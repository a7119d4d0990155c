/* The bookkeeping that all iterations share. */
#include "iteration.h"

#include <float.h>
#include <math.h>

hmg_status hmg_iteration_reserve(iteration *state, int count, hmg_error *error)
{
    hmg_vector_pool *pool = state->pool;
    if (pool->count < count)
        HMG_RESIZE(&pool->arena, pool->vectors, count, error);
    for (; pool->count < count; pool->count++)
        HMG_NEW(&pool->arena, pool->vectors[pool->count], state->system->size, error);
    return HMG_OK;
}

void hmg_vector_pool_free(hmg_vector_pool *pool)
{
    hmg_arena_free(&pool->arena);
    *pool = (hmg_vector_pool){0};
}

double hmg_iteration_round_off(const iteration *state, const double *x)
{
    const hmg_linear_system *system = state->system;
    return system->magnitude ? DBL_EPSILON * (system->magnitude(system->matrix.context, x) + state->reference)
                             : 0;
}

void hmg_iteration_gauge(iteration *state, const double *approximation)
{
    if (state->round_off == 0)
        state->round_off = hmg_iteration_round_off(state, approximation);
}

hmg_status hmg_iteration_record(iteration *state, double norm, hmg_error *error)
{
    hmg_krylov_result *result = state->result;
    if (result->iterations >= state->history_capacity) {
        state->history_capacity = 2 * result->iterations + 64;
        HMG_RESIZE(&result->arena, result->history, state->history_capacity, error);
    }
    result->history[result->iterations] = state->reference > 0 ? norm / state->reference : norm;
    if (state->options->monitor)
        state->options->monitor(state->options->context, result->iterations,
                                result->history[result->iterations]);
    return HMG_OK;
}

bool hmg_iteration_would_finish(const iteration *state, double forecast)
{
    return forecast + state->round_off <= state->options->rtol * state->reference;
}

hmg_status hmg_iteration_count(iteration *state, double estimate, double initial, bool *go_on,
                               hmg_error *error)
{
    /* Going somewhat below the round-off level still mends the rows that it does not dominate. An estimate
     * that has fallen by 14 digits no longer says anything of the true residual. */
    const double floor = fmin(0.1 * state->round_off, 0.1 * SUSPECT_RESIDUAL * state->reference);
    const double goal = fmax(state->options->rtol * state->reference, fmax(floor, 1e-14 * initial));
    state->result->iterations++;
    state->reached_goal = estimate <= goal;
    state->broke_down = !isfinite(estimate);
    *go_on = !state->reached_goal && !state->broke_down &&
             state->result->iterations < state->options->max_iterations;
    return hmg_iteration_record(state, estimate, error);
}
