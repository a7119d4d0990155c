/* The solver knows no flags. These put its refusals, doubts and failures in their terms. */
#ifndef HMG_CLI_VERDICT_H
#define HMG_CLI_VERDICT_H

#include "hmg/simulation.h"

/* Refuses a Krylov method that does not suit the discretisation. */
hmg_status hmg_check_solver(const hmg_simulation *run, hmg_error *error);

/* Adds what to do next to a message that lacks it. */
void hmg_advise_on_failure(hmg_error *error);

/* If the hierarchy lacks the levels or the seeds that were asked for. */
void hmg_warn_if_reshaped(const hmg_simulation *run);

void hmg_warn_of_doubts(const hmg_simulation *run);

/* HMG_NOT_CONVERGED, with the reason, unless the solver reached its goal. */
hmg_status hmg_verdict(const hmg_simulation *run, hmg_error *error);

#endif
