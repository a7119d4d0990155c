#include "accuracy.h"

#include <float.h>
#include <math.h>

/* The aims, as multiples of -rtol: for the error in q over its range, and for that in the flows over the
 * whole flow. Easy problems meet both when their residual meets -rtol. */
static const double q_aim = 100, flow_aim = 1000;

/* The aims follow -rtol down to this. Below it the round-off of the cells' equations takes over. */
static const double least_rtol = 1e-13;

/* An error in the flows above the first gets a warning, and one above the second fails the run. */
static const double doubtful = 1e-4, untrustworthy = 1e-2;

/* The flows through Dirichlet and Robin faces are held against themselves, down to this share of the whole.
 * They can be far smaller, as where a reaction takes up most of a source. */
static const double least_share = 1e-5;

static const char too_singular[] = "the problem is too close to singular for double precision, as with a "
                                   "contrast in K past 1e12, or very thin cells";

static double estimated_flow_error(const hmg_solver *solver, const hmg_solution *solution)
{
    return fmax(solver->error.flow, solution->balance_defect * solution->balance.flow);
}

/* How far the last digit of q, or of the flows where they fix its level, leaves it open. */
static double last_digit_of_q(const hmg_solver *solver, const hmg_balance *balance)
{
    const double hold = solver->system->weakest_hold;
    return DBL_EPSILON * fmax(balance->level, hold > 0 ? balance->flow / hold : 0);
}

/* How many times too large the errors are. The mismatch overstates that in the flows, often a hundred times,
 * but it holds even where the cycle is blind to an error. */
static double shortfall(const hmg_solver *solver, const hmg_solution *solution)
{
    const hmg_balance *balance = &solution->balance;
    const double rtol = fmax(solver->krylov_options.rtol, least_rtol);
    const double share =
        balance->exchange > 0 ? fmax(fmin(balance->exchange / balance->flow, 1), least_share) : 1;
    const double allowed = fmin(flow_aim * rtol, untrustworthy / 2) * balance->flow;
    const double q = solver->error.q / (q_aim * rtol * balance->range + last_digit_of_q(solver, balance));
    const double flow = fmax(solver->error.flow / share, estimated_flow_error(solver, solution)) / allowed;
    const double bound = balance->mismatch / (untrustworthy / 2 * balance->flow);
    return fmax(q, fmax(flow, bound));
}

hmg_status hmg_refine_if_needed(hmg_solver *solver, const hmg_solution *solution, hmg_refinement *refinement,
                                bool *changed, hmg_error *error)
{
    const hmg_krylov_result *result = &solver->result;
    const hmg_trace_error now = {solver->error.q, solution->balance.mismatch};
    hmg_trace_error *least = &refinement->least;
    const bool has_gained = refinement->count == 0 || now.q < least->q / 2 || now.flow < least->flow / 2;
    refinement->failures = has_gained ? 0 : refinement->failures + 1;
    *least = refinement->count++ == 0 ? now
                                      : (hmg_trace_error){fmin(least->q, now.q), fmin(least->flow, now.flow)};

    const bool has_stalled = result->stop == HMG_STOP_STALLED;
    const double excess =
        fmax(shortfall(solver, solution), has_stalled ? result->residual / solver->krylov_options.rtol : 0);
    *changed = solver->preset == HMG_PRESET_DEFAULT && (hmg_converged(result->stop) || has_stalled) &&
               result->iterations < solver->krylov_options.max_iterations && result->size_of_b > 0 &&
               refinement->failures < 2 && !solution->balance.is_still && excess > 1;
    return *changed ? hmg_solver_correct(solver, fmax(0.2 / excess, 1e-12), error) : HMG_OK;
}

static const char *find_cause(const hmg_solver *solver, const hmg_solution *solution)
{
    const hmg_balance *balance = &solution->balance;
    if (solver->result.size_of_b == 0 && solver->result.iterations == 0 && balance->noise == 0)
        return "the squares of the loads are below the range of double precision: choose other units";
    if (balance->noise > balance->mismatch)
        return "f and c q cancel in almost all their digits: take a constant off q, and c times it off f";
    if (solver->preset == HMG_PRESET_PAPER)
        return "-preset paper stops on its residual alone, whatever the datum of q and the contrast in K: "
               "lower -rtol, or use -preset default";
    if (solver->result.iterations >= solver->krylov_options.max_iterations)
        return "the iteration reached -maxit before it could mend that: raise it";
    if (shortfall(solver, solution) <= 1)
        return "-rtol asks for no more: lower it";
    return too_singular;
}

static double relative_flow_error(const hmg_solver *solver, const hmg_solution *solution, bool as_bound)
{
    const hmg_balance *balance = &solution->balance;
    /* The paper's preset cannot go on until the bound is small, so there a cell must show the defect too. */
    const double bound = solver->preset == HMG_PRESET_PAPER
                             ? fmin(balance->mismatch, solution->imbalance * balance->flow)
                             : balance->mismatch;
    const double error = fmax(estimated_flow_error(solver, solution), as_bound ? bound : 0);
    return balance->is_still || (error == 0 && !isnan(balance->mismatch)) ? 0 : error / balance->flow;
}

void hmg_judge_accuracy(hmg_solver *solver, hmg_solution *solution)
{
    if (!hmg_converged(solver->result.stop))
        return;
    if (solver->is_at_rest && solution->balance.range <= doubtful * solution->balance.level) {
        solution->imbalance = solution->balance_defect = 0;
        return;
    }
    const hmg_balance *balance = &solution->balance;
    const double flow_error = relative_flow_error(solver, solution, false);
    const double q_error = solver->error.q / (balance->range + last_digit_of_q(solver, balance) / doubtful);
    const double hold = solver->system->weakest_hold,
                 drift = hold > 0 ? 100 * DBL_EPSILON * balance->flow / hold : 0;
    if (drift > doubtful * balance->range && !balance->is_still)
        hmg_warn(solver->log,
                 "the reaction or the boundary holds q so weakly that round-off in the flows may shift it by "
                 "%.1e, against a range of %.1e; hold it more firmly, or not at all if only its differences "
                 "matter",
                 drift, balance->range);
    if (!(relative_flow_error(solver, solution, true) <= untrustworthy))
        solver->result.stop = HMG_STOP_INACCURATE;
    else if (flow_error > doubtful)
        hmg_warn(solver->log, "the flow rates and their balance are exact only to %.1e of the whole flow; %s",
                 flow_error, find_cause(solver, solution));
    else if (q_error > doubtful && !balance->is_still)
        hmg_warn(solver->log, "the iteration leaves q off by about %.1e of its range; %s", q_error,
                 find_cause(solver, solution));
}

static const char *advise(const hmg_solver *solver)
{
    const hmg_krylov_result *result = &solver->result;
    const bool is_default = solver->krylov_options.method == HMG_KRYLOV_GMRES;
    if (result->stop == HMG_STOP_MAX_ITERATIONS && result->residual < 1)
        return is_default
                   ? "raise -maxit or -rtol"
                   : "raise -maxit or -rtol, or try -solver gmres with -preset default, which needs the "
                     "fewest iterations";
    if (!is_default)
        return "try -solver gmres with -preset default";
    if (result->stop == HMG_STOP_STALLED)
        return too_singular;
    return "check -tau and the scale of the data";
}

hmg_status hmg_verdict(const hmg_solver *solver, const hmg_solution *solution, hmg_error *error)
{
    static const char *const events[] = {[HMG_STOP_MAX_ITERATIONS] = "reached -maxit",
                                         [HMG_STOP_STALLED] = "stalled",
                                         [HMG_STOP_DIVERGED] = "diverged",
                                         [HMG_STOP_BREAKDOWN] = "broke down"};
    const hmg_krylov_result *result = &solver->result;
    if (hmg_converged(result->stop))
        return HMG_OK;
    if (result->stop == HMG_STOP_INACCURATE)
        return HMG_FAIL(
            error, HMG_NOT_CONVERGED,
            "inaccurate: the faces' fluxes are out of balance by %.2g of the whole flow, so the flow "
            "rates cannot be trusted to 1%%; %s",
            relative_flow_error(solver, solution, true), find_cause(solver, solution));
    return HMG_FAIL(error, HMG_NOT_CONVERGED,
                    "not converged: %s %s after %d iteration%s, with a residual of %.3g against -rtol %g; %s",
                    solver->name, events[result->stop], result->iterations,
                    result->iterations == 1 ? "" : "s", result->residual, solver->krylov_options.rtol,
                    advise(solver));
}
