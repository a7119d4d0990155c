/* What the solver has to say, in terms of the flags. */
#include "verdict.h"

#include "cli/options/options.h"

static const char too_singular[] = "the problem is too close to singular for double precision, as with a "
                                   "contrast in K past 1e12, or very thin cells";

static const char *const limits[] = {
    [HMG_LIMIT_UNDERFLOW] =
        "the squares of the loads are below the range of double precision: choose other units",
    [HMG_LIMIT_CANCELLATION] =
        "f and c q cancel in almost all their digits: take a constant off q, and c times it off f",
    [HMG_LIMIT_PAPER_RULE] = ("-preset paper stops on its residual alone, whatever the datum of q and the "
                              "contrast in K: lower -rtol, or use -preset default"),
    [HMG_LIMIT_ITERATIONS] = "the iteration reached -maxit before it could mend that: raise it",
    [HMG_LIMIT_TOLERANCE] = "-rtol asks for no more: lower it",
    [HMG_LIMIT_PRECISION] = too_singular};

/* ---- Set-up ---- */

hmg_status hmg_check_solver(const hmg_simulation *run, hmg_error *error)
{
    HMG_CHECK(run->options.solver != HMG_SOLVER_CG ||
                  hmg_discretisation_describe(run->discretisation).symmetric,
              error, HMG_BAD_INPUT,
              "-solver cg needs a symmetric system, and nipg and iipg do not give one; use -solver gmres");
    return HMG_OK;
}

void hmg_advise_on_failure(hmg_error *error)
{
    const hmg_error bare = *error;
    if (bare.cause == HMG_CAUSE_INDEFINITE)
        hmg_error_set(error, bare.status,
                      "%s: either -tau is too small for the method (leave it out to get a safe one), or the "
                      "contrast in K is more than double precision resolves",
                      bare.message);
    else if (bare.cause == HMG_CAUSE_LARGE_MACRO)
        hmg_error_set(error, bare.status, "%s; raise -levels or -seeds, or leave them out", bare.message);
}

/* A level that would hardly coarsen is left out, which may cost one of those asked for. */
void hmg_warn_if_reshaped(const hmg_simulation *run)
{
    const hmg_solve_options *asked = &run->options;
    const hmg_hierarchy *built = &run->hierarchy;
    int levels = 1;
    for (int k = 0; k + 1 < built->num_levels; k++)
        levels += built->parent[k] != NULL;
    const long long seeds = built->levels[built->num_levels - 1].cells;
    if (asked->levels > levels)
        hmg_warn(run->log, "-levels %d is more than this mesh allows; it has %d", asked->levels, levels);
    if (asked->seeds > 0 && asked->seeds != seeds)
        hmg_warn(run->log, "-seeds %d does not suit this mesh; the coarsest level has %lld cells",
                 asked->seeds, seeds);
}

/* ---- The solution ---- */

void hmg_warn_of_doubts(const hmg_simulation *run)
{
    const hmg_doubts *doubts = &run->doubts;
    if (doubts->drift > 0)
        hmg_warn(run->log,
                 "the reaction or the boundary holds q so weakly that round-off in the flows may shift it by "
                 "%.1e, against a range of %.1e; hold it more firmly, or not at all if only its differences "
                 "matter",
                 doubts->drift, run->solution.balance.range);
    if (run->result.krylov.stop == HMG_STOP_INACCURATE)
        return;
    if (doubts->flow > 0)
        hmg_warn(run->log, "the flow rates and their balance are exact only to %.1e of the whole flow; %s",
                 doubts->flow, limits[doubts->limit]);
    else if (doubts->q > 0)
        hmg_warn(run->log, "the iteration leaves q off by about %.1e of its range; %s", doubts->q,
                 limits[doubts->limit]);
}

static const char *advise(const hmg_simulation *run)
{
    const hmg_krylov_result *result = &run->result.krylov;
    const bool is_default =
        run->options.solver == HMG_SOLVER_GMRES && run->options.preset == HMG_PRESET_DEFAULT;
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

hmg_status hmg_verdict(const hmg_simulation *run, hmg_error *error)
{
    static const char *const events[] = {[HMG_STOP_MAX_ITERATIONS] = "reached -maxit",
                                         [HMG_STOP_STALLED] = "stalled",
                                         [HMG_STOP_DIVERGED] = "diverged",
                                         [HMG_STOP_BREAKDOWN] = "broke down"};
    const hmg_krylov_result *result = &run->result.krylov;
    if (hmg_converged(result->stop))
        return HMG_OK;
    if (result->stop == HMG_STOP_INACCURATE)
        return HMG_FAIL(
            error, HMG_NOT_CONVERGED,
            "inaccurate: the faces' fluxes are out of balance by %.2g of the whole flow, so the flow "
            "rates cannot be trusted to 1%%; %s",
            run->doubts.flow, limits[run->doubts.limit]);
    return HMG_FAIL(error, HMG_NOT_CONVERGED,
                    "not converged: %s %s after %d iteration%s, with a residual of %.3g against -rtol %g; %s",
                    hmg_solver_names[run->options.solver], events[result->stop], result->iterations,
                    result->iterations == 1 ? "" : "s", result->residual, run->options.rtol, advise(run));
}
