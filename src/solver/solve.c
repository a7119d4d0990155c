/* The iteration. Every solve is for a change in the traces: from the datum, from a guess, or from an earlier
 * solve that is to be corrected. */
#include "hmg/dense.h"
#include "policy.h"
#include "solver.h"

#include <float.h>
#include <math.h>
#include <string.h>

static hmg_offset unknowns_of(const hmg_solver *solver)
{
    return hmg_unknowns(&solver->space->skeleton);
}

static double norm_of(const hmg_solver *solver, const double *v)
{
    return sqrt(hmg_sum_of_ranks(hmg_dot((int)unknowns_of(solver), v, v) -
                                 hmg_dot_of_copies(&solver->space->exchange, v, v)));
}

/* ---- One call of the Krylov method ---- */

typedef struct {
    const hmg_solver *solver;
    hmg_krylov_options options;
    int earlier_iterations; /* of the solve that it corrects */
    double first_residual;  /* relative to that of the start without a guess */
    hmg_trace_error error;
} attempt;

static attempt plain_attempt(const hmg_solver *solver)
{
    const hmg_offset on_each_rank = solver->space->skeleton.whole.unknowns / hmg_rank_count();
    return (attempt){solver, hmg_choose_iteration(&solver->options, on_each_rank), 0, 1, {0, 0}};
}

static void multiply(const void *product, const double *x, double *y)
{
    hmg_product_apply(product, x, y);
}

static double magnitude(const void *product, const double *x)
{
    return hmg_product_magnitude(product, x);
}

static void precondition(const void *multigrid, const double *b, double *x)
{
    hmg_multigrid_apply(multigrid, b, x);
}

static void show_iteration(void *context, int iteration, double residual)
{
    const attempt *a = context;
    const hmg_solver *solver = a->solver;
    if (a->earlier_iterations > 0 && iteration == 0)
        return;
    iteration += a->earlier_iterations;
    residual *= a->first_residual;
    if (solver->options.monitor && solver->log && solver->log->stream) {
        hmg_progress_clear(solver->log);
        fprintf(solver->log->stream, "iteration %3d  residual %.3e\n", iteration, residual);
    } else {
        hmg_progress(solver->log, "solving", fmax(log(residual) / log(solver->options.rtol), 0));
    }
}

static void weigh_error(void *context, const double *estimate)
{
    attempt *a = context;
    a->error = (hmg_trace_error){.q = hmg_trace_largest(&a->solver->space->skeleton, estimate),
                                 .flow = hmg_trace_leakage(a->solver->system, estimate)};
}

static hmg_status solve_for(attempt *a, const double *rhs, double *x, hmg_krylov_result *result,
                            hmg_error *error)
{
    const hmg_solver *solver = a->solver;
    const bool is_paper = solver->options.preset == HMG_PRESET_PAPER;
    const hmg_linear_system equations = {
        .size = unknowns_of(solver),
        .shared = solver->space->exchange,
        .rhs = rhs,
        .matrix = {multiply, &solver->product},
        .preconditioner = {precondition, solver->multigrid},
        .magnitude = is_paper ? NULL : magnitude,
    };
    a->options.pool = solver->pool;
    a->options.monitor = show_iteration;
    a->options.weigh_error = is_paper ? NULL : weigh_error;
    a->options.context = a;
    HMG_TRY(hmg_krylov_solve(&equations, &a->options, x, result, error));
    const double factor = hmg_error_understatement(result, a->options.method);
    a->error = (hmg_trace_error){.q = factor * a->error.q, .flow = factor * a->error.flow};
    return HMG_OK;
}

/* ---- A solve ---- */

/* Where the iteration may start. */
typedef struct {
    double *x, *residual; /* [unknowns] each */
} starting_point;

/* The norm of a residual on which the method stops. work: [unknowns]. */
static double monitored_norm(const attempt *a, const double *residual, double *work)
{
    if (a->options.method != HMG_KRYLOV_LEFT_GMRES)
        return norm_of(a->solver, residual);
    hmg_multigrid_apply(a->solver->multigrid, residual, work);
    return norm_of(a->solver, work);
}

/* Solves for the change from the guess, if there is one and it is the better start, and else from the usual
 * start. Sets traces.base to the start and traces.rest to the change. */
static hmg_status solve_from_better(attempt *a, starting_point usual, starting_point guess, hmg_traces traces,
                                    hmg_krylov_result *result, hmg_error *error)
{
    const double share = guess.x ? monitored_norm(a, guess.residual, traces.rest) /
                                       monitored_norm(a, usual.residual, traces.rest)
                                 : 1;
    if (!(share < 1)) {
        if (guess.x)
            memcpy(traces.base, usual.x, sizeof *usual.x * (size_t)unknowns_of(a->solver));
        return solve_for(a, usual.residual, traces.rest, result, error);
    }
    a->first_residual = share;
    a->options.rtol = fmin(a->options.rtol / share, 1);
    HMG_TRY(solve_for(a, guess.residual, traces.rest, result, error));
    for (int k = 0; k <= result->iterations; k++)
        result->history[k] *= share;
    const double size_of_b = norm_of(a->solver, usual.residual);
    result->residual *= result->size_of_b / size_of_b;
    result->size_of_b = size_of_b;
    return HMG_OK;
}

/* The start that is taken ends up in traces.base, so the guess lives there if there is one, and else the
 * usual start does. A guess needs no more digits than one term holds. */
static hmg_status make_starts(hmg_arena *arena, hmg_offset unknowns, hmg_start start, hmg_traces traces,
                              starting_point *usual, starting_point *guess, hmg_error *error)
{
    *usual = (starting_point){.x = traces.base};
    *guess = (starting_point){0};
    HMG_NEW(arena, usual->residual, unknowns, error);
    if (start == HMG_WITHOUT_GUESS)
        return HMG_OK;
    hmg_traces_fold(unknowns, traces);
    guess->x = traces.base;
    HMG_NEW(arena, guess->residual, unknowns, error);
    HMG_NEW(arena, usual->x, unknowns, error);
    return HMG_OK;
}

static void subtract_from(hmg_offset unknowns, const double *b, double *product)
{
    HMG_SHARED_FOR (i, unknowns, HMG_LEAST_FOR_THREADS)
        product[i] = b[i] - product[i];
}

static hmg_status solve_from_datum(const hmg_solver *solver, const hmg_trace_loads *loads,
                                   starting_point usual, starting_point guess, hmg_traces traces,
                                   hmg_solve_result *result, hmg_error *error)
{
    const hmg_trace_system *system = solver->system;
    attempt a = plain_attempt(solver);
    HMG_TRY(hmg_trace_find_datum(system, loads, usual.x, usual.residual, error));
    if (system->weakest_hold > 0) {
        /* Balancing may raise the residual, and the tolerance is to hold against the lesser. */
        const double before = norm_of(solver, usual.residual);
        HMG_TRY(hmg_trace_balance_weak_parts(system, usual.x, usual.residual, error));
        a.options.rtol *= fmin(before / norm_of(solver, usual.residual), 1);
    }
    if (guess.x) {
        hmg_product_apply_from_levels(&solver->product, loads->levels, guess.x, guess.residual);
        subtract_from(unknowns_of(solver), loads->rhs, guess.residual);
        HMG_TRY(hmg_trace_balance_weak_parts(system, guess.x, guess.residual, error));
    }
    HMG_TRY(solve_from_better(&a, usual, guess, traces, &result->krylov, error));
    result->error = a.error;
    return HMG_OK;
}

/* In the nodal basis, from zero. The datum only tells whether anything flows. */
static hmg_status solve_as_in_paper(const hmg_solver *solver, const hmg_trace_loads *loads,
                                    starting_point usual, starting_point guess, hmg_traces traces,
                                    hmg_solve_result *result, hmg_error *error)
{
    const hmg_trace_space *space = solver->space;
    attempt a = plain_attempt(solver);
    HMG_TRY(hmg_trace_find_datum(solver->system, loads, usual.x, usual.residual, error));
    const double left_by_datum = norm_of(solver, usual.residual);
    hmg_trace_right_hand_side(solver->system, loads, usual.residual);
    result->is_at_rest = left_by_datum < 4 * DBL_EPSILON * norm_of(solver, usual.residual);
    memset(usual.x, 0, sizeof *usual.x * (size_t)unknowns_of(solver));
    hmg_nodal_vectors(space, HMG_LOADS_TO_NODES, 1, usual.residual);
    if (guess.x) {
        double *nodal = memcpy(traces.rest, guess.x, sizeof *guess.x * (size_t)unknowns_of(solver));
        hmg_nodal_vectors(space, HMG_TRACES_TO_NODES, 1, nodal);
        hmg_product_apply(&solver->product, nodal, guess.residual);
        subtract_from(unknowns_of(solver), usual.residual, guess.residual);
    }
    HMG_TRY(solve_from_better(&a, usual, guess, traces, &result->krylov, error));
    hmg_nodal_vectors(space, HMG_TRACES_FROM_NODES, 1, traces.rest);
    return HMG_OK;
}

hmg_status hmg_solver_solve(hmg_solver *solver, const hmg_trace_loads *loads, hmg_start start,
                            hmg_traces traces, hmg_solve_result *result, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    starting_point usual, guess;
    hmg_solve_result_free(result);
    HMG_TRY(make_starts(&scratch, unknowns_of(solver), start, traces, &usual, &guess, error));
    return solver->is_nodal ? solve_as_in_paper(solver, loads, usual, guess, traces, result, error)
                            : solve_from_datum(solver, loads, usual, guess, traces, result, error);
}

void hmg_solve_result_free(hmg_solve_result *result)
{
    hmg_krylov_result_free(&result->krylov);
    *result = (hmg_solve_result){0};
}

/* ---- A correction ---- */

hmg_status hmg_solver_correct(hmg_solver *solver, const hmg_trace_loads *loads, double factor,
                              hmg_traces traces, hmg_solve_result *result, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_offset unknowns = unknowns_of(solver);
    double *residual = NULL, *correction = NULL;
    HMG_NEW(&scratch, residual, unknowns, error);
    HMG_NEW(&scratch, correction, unknowns, error);
    hmg_traces_fold(unknowns, traces);
    hmg_trace_residual(&solver->product, loads, traces, correction, residual);
    HMG_TRY(hmg_trace_balance_weak_parts(solver->system, traces.rest, residual, error));
    hmg_traces_fold(unknowns, traces);

    hmg_krylov_result *total = &result->krylov;
    __attribute__((cleanup(hmg_krylov_result_free))) hmg_krylov_result own = {0};
    attempt a = plain_attempt(solver);
    a.options.rtol = factor;
    a.options.max_iterations -= a.earlier_iterations = total->iterations;
    a.first_residual = total->residual;
    HMG_TRY(solve_for(&a, residual, correction, &own, error));
    HMG_TRY(hmg_krylov_append(total, &own, error));
    /* Rounding a correction may raise the residual, but not the error. One that failed outright is dropped.
     */
    if (!(own.residual < 1) && own.stop != HMG_STOP_ROUND_OFF) {
        total->residual = total->history[total->iterations] = a.first_residual;
        return HMG_OK;
    }
    HMG_SHARED_FOR (i, unknowns, HMG_LEAST_FOR_THREADS)
        traces.rest[i] += correction[i];
    result->error = a.error;
    if (total->residual <= solver->options.rtol)
        total->stop = HMG_STOP_TOLERANCE;
    else if (own.stop == HMG_STOP_ROUND_OFF || total->stop == HMG_STOP_TOLERANCE)
        total->stop = HMG_STOP_ROUND_OFF;
    return HMG_OK;
}
