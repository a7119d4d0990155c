/* One pass of each Krylov method. */
#ifndef HMG_KRYLOV_PASSES_H
#define HMG_KRYLOV_PASSES_H

#include "iteration.h"

/* The vectors in one pass of GMRES. */
int hmg_gmres_restart(const hmg_krylov_options *options);

/* `norm` is that of state->residual. For GMRES from the left, both are the preconditioned ones. */
hmg_status hmg_gmres_pass(iteration *state, double norm, hmg_error *error);
hmg_status hmg_cg_pass(iteration *state, double norm, hmg_error *error);

#endif
