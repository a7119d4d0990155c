#include "accuracy.h"

#include <float.h>
#include <math.h>

/* The aims, as multiples of the tolerance: for the error in q over its range, and for that in the flows over
 * the whole flow. Easy problems meet both when their residual meets it. */
static const double q_aim = 100, flow_aim = 1000;

/* The aims follow the tolerance down to this. Below it the round-off of the cells' equations takes over. */
static const double least_rtol = 1e-13;

/* An error in the flows above the first gets a warning, and one above the second fails the run. */
static const double doubtful = 1e-4, untrustworthy = 1e-2;

/* The flows through Dirichlet and Robin faces are held against themselves, down to this share of the whole.
 * They can be far smaller, as where a reaction takes up most of a source. */
static const double least_share = 1e-5;

/* The round-off in a sum of flows, relative to the whole flow. */
static const double flow_round_off = 100 * DBL_EPSILON;

static double estimated_flow_error(const hmg_simulation *run)
{
    return fmax(run->result.error.flow, run->solution.balance_defect * run->solution.balance.flow);
}

/* The cycle's estimate rests on a product whose round-off does not conserve. Where q is loosely held, that
 * shifts it unseen, but the balance of the domain shows it: the flow that is missing would take that shift.
 */
static double estimated_q_error(const hmg_simulation *run)
{
    const hmg_balance *balance = &run->solution.balance;
    const double missing = (run->solution.balance_defect - flow_round_off) * balance->flow - balance->noise;
    double hold = run->system.weakest_hold;
    for (hmg_index part = 0; part < run->space.num_parts && run->system.weakest_hold == 0; part++)
        hold += run->system.parts[part].hold;
    return fmax(run->result.error.q,
                hold > 0 && run->options.preset != HMG_PRESET_PAPER ? missing / hold : 0);
}

/* How far the last digit of q, or of the flows where they fix its level, leaves it open. */
static double last_digit_of_q(const hmg_simulation *run, const hmg_balance *balance)
{
    const double hold = run->system.weakest_hold;
    return DBL_EPSILON * fmax(balance->level, hold > 0 ? balance->flow / hold : 0);
}

/* How many times too large the errors are. The mismatch overstates that in the flows, often a hundred times,
 * but it holds even where the cycle is blind to an error. */
static double shortfall(const hmg_simulation *run)
{
    const hmg_balance *balance = &run->solution.balance;
    const double rtol = fmax(run->options.rtol, least_rtol);
    const double share =
        balance->held_flow > 0 ? fmax(fmin(balance->held_flow / balance->flow, 1), least_share) : 1;
    const double allowed = fmin(flow_aim * rtol, untrustworthy / 2) * balance->flow;
    const double q = estimated_q_error(run) / (q_aim * rtol * balance->range + last_digit_of_q(run, balance));
    const double flow = fmax(run->result.error.flow / share, estimated_flow_error(run)) / allowed;
    const double bound = balance->mismatch / (untrustworthy / 2 * balance->flow);
    return fmax(q, fmax(flow, bound));
}

double hmg_needed_correction(const hmg_simulation *run, hmg_refinement *refinement)
{
    const hmg_krylov_result *result = &run->result.krylov;
    const hmg_trace_error now = {estimated_q_error(run), run->solution.balance.mismatch};
    hmg_trace_error *least = &refinement->least;
    const bool has_gained = refinement->count == 0 || now.q < least->q / 2 || now.flow < least->flow / 2;
    refinement->failures = has_gained ? 0 : refinement->failures + 1;
    *least = refinement->count++ == 0 ? now
                                      : (hmg_trace_error){fmin(least->q, now.q), fmin(least->flow, now.flow)};

    const bool has_stalled = result->stop == HMG_STOP_STALLED;
    const double excess = fmax(shortfall(run), has_stalled ? result->residual / run->options.rtol : 0);
    const bool is_due = run->options.preset == HMG_PRESET_DEFAULT &&
                        (hmg_converged(result->stop) || has_stalled) &&
                        result->iterations < run->options.max_iterations && result->size_of_b > 0 &&
                        refinement->failures < 2 && !run->solution.balance.is_still && excess > 1;
    return is_due ? fmax(0.2 / excess, 1e-12) : 0;
}

static hmg_accuracy_limit find_limit(const hmg_simulation *run)
{
    const hmg_balance *balance = &run->solution.balance;
    const hmg_krylov_result *result = &run->result.krylov;
    if (result->size_of_b == 0 && result->iterations == 0 && balance->noise == 0)
        return HMG_LIMIT_UNDERFLOW;
    if (balance->noise > balance->mismatch)
        return HMG_LIMIT_CANCELLATION;
    if (run->options.preset == HMG_PRESET_PAPER)
        return HMG_LIMIT_PAPER_RULE;
    if (result->iterations >= run->options.max_iterations)
        return HMG_LIMIT_ITERATIONS;
    return shortfall(run) <= 1 ? HMG_LIMIT_TOLERANCE : HMG_LIMIT_PRECISION;
}

static double relative_flow_error(const hmg_simulation *run, bool as_bound)
{
    const hmg_balance *balance = &run->solution.balance;
    /* The paper's preset cannot go on until the bound is small, so there a cell must show the defect too. */
    const double bound = run->options.preset == HMG_PRESET_PAPER
                             ? fmin(balance->mismatch, run->solution.imbalance * balance->flow)
                             : balance->mismatch;
    const double error = fmax(estimated_flow_error(run), as_bound ? bound : 0);
    return balance->is_still || (error == 0 && !isnan(balance->mismatch)) ? 0 : error / balance->flow;
}

static double if_doubtful(double error, double scale)
{
    return error > doubtful * scale ? error : 0;
}

void hmg_judge_accuracy(hmg_simulation *run)
{
    const hmg_balance *balance = &run->solution.balance;
    hmg_doubts *doubts = &run->doubts;
    *doubts = (hmg_doubts){0};
    if (!hmg_converged(run->result.krylov.stop))
        return;
    if (run->result.is_at_rest && balance->range <= doubtful * balance->level) {
        run->solution.imbalance = run->solution.balance_defect = 0;
        return;
    }
    doubts->limit = find_limit(run);
    const double bound = relative_flow_error(run, true), hold = run->system.weakest_hold;
    if (!(bound <= untrustworthy))
        run->result.krylov.stop = HMG_STOP_INACCURATE;
    doubts->flow = bound <= untrustworthy ? if_doubtful(relative_flow_error(run, false), 1) : bound;
    if (balance->is_still)
        return;
    doubts->q =
        if_doubtful(estimated_q_error(run) / (balance->range + last_digit_of_q(run, balance) / doubtful), 1);
    doubts->drift = hold > 0 ? if_doubtful(flow_round_off * balance->flow / hold, balance->range) : 0;
}
