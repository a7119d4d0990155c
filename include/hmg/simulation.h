/* One problem from its mesh to its solution, and on to the solutions of its variants. Every stage is
 * collective. */
#ifndef HMG_SIMULATION_H
#define HMG_SIMULATION_H

#include "hmg/element.h"
#include "hmg/solver.h"

/* Why a solution is no more accurate than it is. */
typedef enum {
    HMG_LIMIT_UNDERFLOW,    /* the squares of the loads are zero */
    HMG_LIMIT_CANCELLATION, /* between f and c q */
    HMG_LIMIT_PAPER_RULE,   /* which stops on the residual alone */
    HMG_LIMIT_ITERATIONS,
    HMG_LIMIT_TOLERANCE,
    HMG_LIMIT_PRECISION,
} hmg_accuracy_limit;

/* The errors that the iteration has left in a solution that converged. Each is zero unless it is large enough
 * to be worth a word. */
typedef struct {
    double flow;  /* in the flow rates, over the whole flow */
    double q;     /* in q, over its range */
    double drift; /* the shift in a q that is hardly held, from the round-off in the flows */
    hmg_accuracy_limit limit;
} hmg_doubts;

/* Wall seconds, summed over all solves. */
typedef struct {
    double assemble, setup, solve, recover;
} hmg_stage_times;

/* It must not move. {0} may be freed. */
typedef struct {
    hmg_solve_options options;
    bool is_grid;
    hmg_log *log;

    hmg_discretisation *discretisation;
    hmg_trace_space space;
    hmg_trace_system system;
    hmg_trace_loads loads;
    hmg_solver *solver;
    hmg_hierarchy hierarchy;

    /* Of the last solve. */
    hmg_traces traces;
    hmg_solve_result result;
    hmg_solution solution;
    hmg_doubts doubts;

    hmg_stage_times seconds;
    double last_lap;
    hmg_arena arena;
} hmg_simulation;

/* Discretises, which takes little memory and tells how much the rest will take. Keeps pointers to the
 * problem, its mesh and the log. On failure too, the caller frees. */
hmg_status hmg_simulation_create(const hmg_problem *problem, const hmg_solve_options *options, hmg_log *log,
                                 hmg_simulation *run, hmg_error *error);
void hmg_simulation_free(hmg_simulation *run);

/* A single solve lets go of what only a further one would need. */
typedef enum { HMG_SOLVE_ONCE, HMG_SOLVE_OFTEN } hmg_use;

/* Assembles, and builds the multigrid. */
hmg_status hmg_simulation_set_up(hmg_simulation *run, hmg_use use, hmg_error *error);

/* Iterates and recovers, for as long as the solution is not accurate and that can help. The guess is the last
 * solution. Not converging is no failure: see result.krylov.stop. */
hmg_status hmg_simulation_solve(hmg_simulation *run, hmg_start start, bool postprocess, hmg_error *error);

typedef enum {
    HMG_NEW_DATA,         /* f and the boundary values */
    HMG_NEW_COEFFICIENTS, /* K, c, tau and alpha too */
} hmg_change;

/* After a set-up to solve often: takes a variant of the problem, with the same mesh, degree, methods and
 * kinds of condition, and redoes only what depends on the change. The old problem may be freed afterwards. */
hmg_status hmg_simulation_change(hmg_simulation *run, const hmg_problem *problem, hmg_change change,
                                 hmg_error *error);

/* Frees the solver's memory after the last solve. All else stays. */
void hmg_simulation_drop_solver(hmg_simulation *run);

#endif
