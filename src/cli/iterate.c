/* The iteration: a first solve for the traces less their datum, and solves for corrections to them. */
#include "solve.h"

#include "hmg/dense.h"

#include <math.h>

/* One call of the Krylov method. */
typedef struct {
    hmg_solver *solver;
    double first_residual; /* relative to b */
    hmg_trace_error error;
} attempt;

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
    const bool is_correction = a->first_residual > 0;
    if (is_correction && iteration == 0)
        return;
    iteration += is_correction ? solver->result.iterations : 0;
    residual *= is_correction ? a->first_residual : 1;
    if (solver->monitor && solver->log && solver->log->stream) {
        hmg_progress_clear(solver->log);
        fprintf(solver->log->stream, "iteration %3d  residual %.3e\n", iteration, residual);
    } else {
        hmg_progress(solver->log, "solving", fmax(log(residual) / log(solver->krylov_options.rtol), 0));
    }
}

static void weigh_error(void *context, const double *estimate)
{
    attempt *a = context;
    a->error = (hmg_trace_error){.q = hmg_trace_largest(a->solver->system, estimate),
                                 .flow = hmg_trace_leakage(a->solver->system, estimate)};
}

/* One cycle finds only a part of the error that is slowest to go. The rate of the last iterations tells
 * which: for a Krylov method it is (sqrt k - 1) / (sqrt k + 1), where k is the condition of M A. */
static double understatement(const hmg_krylov_result *result, hmg_krylov_method method)
{
    const int last = result->iterations, count = (last + 1) / 2;
    if (count == 0)
        return 1;
    const double rate = fmin(pow(result->history[last] / result->history[last - count], 1.0 / count), 0.8);
    return method == HMG_KRYLOV_FIXED_POINT ? 1 / (1 - rate) : pow((1 + rate) / (1 - rate), 2);
}

static hmg_status solve_for(attempt *a, hmg_krylov_options options, const double *rhs, double *x,
                            hmg_krylov_result *result, hmg_error *error)
{
    const hmg_solver *solver = a->solver;
    const bool is_paper = solver->preset == HMG_PRESET_PAPER;
    const hmg_linear_system equations = {
        .size = hmg_dtn_unknowns(&solver->system->dtn),
        .rhs = rhs,
        .matrix = {multiply, solver->product},
        .preconditioner = {precondition, solver->multigrid},
        .magnitude = is_paper ? NULL : magnitude,
    };
    options.monitor = show_iteration;
    options.weigh_error = is_paper ? NULL : weigh_error;
    options.context = a;
    HMG_TRY(hmg_krylov_solve(&equations, &options, x, result, error));
    const double factor = understatement(result, options.method);
    a->error = (hmg_trace_error){.q = factor * a->error.q, .flow = factor * a->error.flow};
    return HMG_OK;
}

hmg_status hmg_solver_run(hmg_solver *solver, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_trace_system *system = solver->system;
    hmg_krylov_options options = solver->krylov_options;
    double *residual = system->rhs;
    if (solver->preset != HMG_PRESET_PAPER) {
        HMG_NEW(&scratch, residual, hmg_dtn_unknowns(&system->dtn), error);
        HMG_TRY(hmg_trace_find_datum(system, solver->traces.base, residual, error));
    }
    if (solver->preset != HMG_PRESET_PAPER && system->weakest_hold > 0) {
        /* Balancing may raise the residual, and the tolerance is to hold against the lesser. */
        const int unknowns = (int)hmg_dtn_unknowns(&system->dtn);
        const double before = hmg_dot(unknowns, residual, residual);
        HMG_TRY(hmg_trace_balance_weak_parts(system, solver->traces.base, residual, error));
        options.rtol *= fmin(sqrt(before / hmg_dot(unknowns, residual, residual)), 1);
    }
    attempt first = {.solver = solver};
    HMG_TRY(solve_for(&first, options, residual, solver->traces.rest, &solver->result, error));
    solver->error = first.error;
    return hmg_trace_set_basis(system, false, solver->traces.rest, error);
}

hmg_status hmg_solver_correct(hmg_solver *solver, double factor, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_offset unknowns = hmg_dtn_unknowns(&solver->system->dtn);
    double *residual = NULL, *correction = NULL;
    HMG_NEW(&scratch, residual, unknowns, error);
    HMG_NEW(&scratch, correction, unknowns, error);
    hmg_traces_fold(unknowns, solver->traces);
    hmg_trace_residual(solver->system, solver->product, solver->traces, correction, residual);
    HMG_TRY(hmg_trace_balance_weak_parts(solver->system, solver->traces.rest, residual, error));
    hmg_traces_fold(unknowns, solver->traces);

    hmg_krylov_result *total = &solver->result;
    __attribute__((cleanup(hmg_krylov_result_free))) hmg_krylov_result result = {0};
    hmg_krylov_options options = solver->krylov_options;
    options.rtol = factor;
    options.max_iterations -= total->iterations;
    attempt next = {.solver = solver, .first_residual = total->residual};
    HMG_TRY(solve_for(&next, options, residual, correction, &result, error));
    const double before = total->residual;
    HMG_TRY(hmg_krylov_append(total, &result, error));
    /* Rounding a correction may raise the residual, but not the error. One that failed outright is dropped.
     */
    if (!(result.residual < 1) && result.stop != HMG_STOP_ROUND_OFF) {
        total->residual = total->history[total->iterations] = before;
        return HMG_OK;
    }
    HMG_SHARED_FOR (i, unknowns, HMG_LEAST_FOR_THREADS)
        solver->traces.rest[i] += correction[i];
    solver->error = next.error;
    if (total->residual <= solver->krylov_options.rtol)
        total->stop = HMG_STOP_TOLERANCE;
    else if (result.stop == HMG_STOP_ROUND_OFF || total->stop == HMG_STOP_TOLERANCE)
        total->stop = HMG_STOP_ROUND_OFF;
    return HMG_OK;
}
