/* What the three iterations share. Each works in passes: from the true residual of the present x, it improves
 * x until its own estimate says that it is done. The driver then judges the true residual again. */
#ifndef HMG_KRYLOV_ITERATION_H
#define HMG_KRYLOV_ITERATION_H

#include "hmg/krylov.h"
#include "vector.h"

/* Round-off can also swamp the answer. That is to be suspected of a residual above this, relative to b. */
#define SUSPECT_RESIDUAL 1e-3

typedef struct {
    const hmg_linear_system *system;
    const hmg_krylov_options *options;
    hmg_krylov_result *result;
    vector_space space;
    double *x, *residual, *work; /* [size] each; a pass may spoil the last two */
    double reference;            /* the norm that monitored residuals are relative to */
    double round_off;            /* the residual norm that the arithmetic allows; 0 until known */
    bool reached_goal;           /* by the last pass's own estimate */
    bool starts_from_rhs;        /* the next pass takes x as zero, whatever it holds, and b as the residual */
    bool may_guess;              /* GMRES may take a closing step */
    bool took_closing_step;      /* at the end of the last pass: an iteration still to be counted */
    bool broke_down;
    int history_capacity;
    hmg_vector_pool *pool; /* residual, work, and a method's own */
} iteration;

static inline void apply_map(hmg_linear_map map, const double *x, double *y)
{
    map.apply(map.context, x, y);
}

/* Makes sure of the pool's first `count` vectors. */
hmg_status hmg_iteration_reserve(iteration *state, int count, hmg_error *error);

/* The residual norm that the arithmetic allows at x; 0 if the system does not tell. */
double hmg_iteration_round_off(const iteration *state, const double *x);

/* Enters the monitored norm for the present count in the history. */
hmg_status hmg_iteration_record(iteration *state, double norm, hmg_error *error);

/* Learns the round-off level from a first approximation to the solution, if it is not known yet. */
void hmg_iteration_gauge(iteration *state, const double *approximation);

/* Whether a residual norm that is only a forecast would meet the tolerance, for all the round-off. */
bool hmg_iteration_would_finish(const iteration *state, double forecast);

/* Counts one iteration that left the monitored norm `estimate`, in a pass that began at `initial`.
 * Sets `go_on` unless the pass is over. */
hmg_status hmg_iteration_count(iteration *state, double estimate, double initial, bool *go_on,
                               hmg_error *error);

#endif
