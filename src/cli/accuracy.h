/* Whether the traces are good enough for the figures that come from them. A small residual does not settle
 * that: it is weighted by K, so it misses an error in q where K is small, and it may be larger than the whole
 * flow where a poor conductor lies in the way. */
#ifndef HMG_CLI_ACCURACY_H
#define HMG_CLI_ACCURACY_H

#include "hmg/element.h"
#include "solve.h"

/* What the corrections so far have achieved. {0} before the first. */
typedef struct {
    int count, failures;
    hmg_trace_error least;
} hmg_refinement;

/* Given what was recovered from the solver's traces, corrects them if that is needed and can help. Sets
 * `changed` if it did: recover again, and call again. */
hmg_status hmg_refine_if_needed(hmg_solver *solver, const hmg_solution *solution, hmg_refinement *refinement,
                                bool *changed, hmg_error *error);

/* After the last of those: warns of what is left, or makes the solver's stop HMG_STOP_INACCURATE. */
void hmg_judge_accuracy(hmg_solver *solver, hmg_solution *solution);

/* HMG_NOT_CONVERGED, with the reason, unless the solver reached its goal. */
hmg_status hmg_verdict(const hmg_solver *solver, const hmg_solution *solution, hmg_error *error);

#endif
