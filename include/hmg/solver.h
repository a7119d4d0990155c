/* The solver of a trace system: a Krylov method around the multigrid. It is set up once and used again, at
 * three costs:
 *
 *     hmg_solver_create   a new structure: groups, orderings, and all that follows
 *     hmg_solver_update   new matrices on the same structure: arithmetic alone
 *     hmg_solver_solve    new loads: the iteration alone
 *
 * It changes nothing that it is given, and remembers nothing of one solve in the next. The number of threads
 * may change between any two calls. All that take a system or loads, or describe, are collective. */
#ifndef HMG_SOLVER_H
#define HMG_SOLVER_H

#include "hmg/krylov.h"
#include "hmg/multigrid.h"

typedef enum { HMG_SOLVER_GMRES, HMG_SOLVER_CG, HMG_SOLVER_MG } hmg_solver_kind;
typedef enum { HMG_PRESET_DEFAULT, HMG_PRESET_PAPER } hmg_preset;

/* What is negative (the smoother) or zero (steps, growth, levels, seeds) goes by the preset. */
typedef struct {
    hmg_solver_kind solver;
    hmg_preset preset;
    double rtol;
    int max_iterations;
    int smoother; /* a hmg_smoother_kind */
    int smooth_steps;
    double smooth_growth;
    bool local_correction;
    int levels;
    hmg_index seeds;
    bool monitor; /* print each iteration's residual on the log's stream */
} hmg_solve_options;

typedef struct hmg_solver hmg_solver;

/* The system must last until the next update, and its space as long as the solver. `is_grid` says that the
 * mesh is logically a regular grid. On failure too, the caller frees. */
hmg_status hmg_solver_create(const hmg_trace_system *system, const hmg_solve_options *options, bool is_grid,
                             hmg_log *log, hmg_solver **solver, hmg_error *error);
void hmg_solver_free(hmg_solver *solver);

/* Takes another system on the same space; the old one may be gone already. The macro-elements and the sizes
 * of their face spaces remain those that suited the first. After a failure the solver can only be updated or
 * freed. */
hmg_status hmg_solver_update(hmg_solver *solver, const hmg_trace_system *system, hmg_error *error);

/* From now on the iteration's vectors stay from one solve to the next, which trades memory for time. */
hmg_status hmg_solver_keep_vectors(hmg_solver *solver, hmg_error *error);

/* The hierarchy outlives the solver. On failure too, the caller frees its arena. */
hmg_status hmg_solver_describe(const hmg_solver *solver, hmg_hierarchy *hierarchy, hmg_error *error);

/* ---- Solving ---- */

/* Estimates from one more cycle: of the largest error in the traces, and of the sum of those in the outflows.
 */
typedef struct {
    double q, flow;
} hmg_trace_error;

/* {0} is an empty result. */
typedef struct {
    hmg_krylov_result krylov; /* not converging is no failure: see its `stop` */
    hmg_trace_error error;    /* zero under the paper's preset */
    bool is_at_rest; /* under the paper's preset: the datum would have solved the system, so nothing flows */
} hmg_solve_result;

void hmg_solve_result_free(hmg_solve_result *result);

/* Without a guess, the iteration starts from the datum of q; under the paper's preset, from zero. */
typedef enum { HMG_WITHOUT_GUESS, HMG_FROM_GUESS } hmg_start;

/* Sets the traces, which hold the guess if there is one, and replaces the result. The tolerance is relative
 * to the residual of the start without a guess, so a good guess saves iterations, and a bad one is ignored.
 */
hmg_status hmg_solver_solve(hmg_solver *solver, const hmg_trace_loads *loads, hmg_start start,
                            hmg_traces traces, hmg_solve_result *result, hmg_error *error);

/* One step of iterative refinement after that, which aims to shrink the residual by `factor`, and carries the
 * result on. Not for the paper's preset. */
hmg_status hmg_solver_correct(hmg_solver *solver, const hmg_trace_loads *loads, double factor,
                              hmg_traces traces, hmg_solve_result *result, hmg_error *error);

/* The memory that hierarchy and iteration typically take, in bytes. What is allocated `afterwards` takes the
 * place of the iteration's vectors. */
double hmg_solver_bytes(const hmg_solve_options *options, int dim, double cells, double cell_size,
                        double unknowns, bool symmetric, double afterwards);

#endif
