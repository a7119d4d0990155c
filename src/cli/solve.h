/* From the solver's flags to a solved trace system: the presets, the hierarchy and the iteration. */
#ifndef HMG_CLI_SOLVE_H
#define HMG_CLI_SOLVE_H

#include "hmg/krylov.h"
#include "hmg/multigrid.h"

typedef enum { HMG_SOLVER_GMRES, HMG_SOLVER_CG, HMG_SOLVER_MG } hmg_solver_kind;
typedef enum { HMG_PRESET_DEFAULT, HMG_PRESET_PAPER } hmg_preset;

extern const char *const hmg_solver_names[], *const hmg_preset_names[]; /* each ends with NULL */

/* The flags as given. What is negative (the smoother) or zero (steps, growth, levels, seeds) goes by the
 * preset. */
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

/* Estimates from one more cycle: of the largest error in the traces, and of the sum of those in the outflows.
 */
typedef struct {
    double q, flow;
} hmg_trace_error;

typedef struct {
    hmg_trace_system *system;
    hmg_log *log;
    hmg_multigrid_options multigrid_options; /* with the preset filled in */
    hmg_krylov_options krylov_options;
    const char *name; /* as -solver has it */
    hmg_preset preset;
    bool monitor;
    bool is_at_rest; /* under the paper's preset: the datum would have solved the system, so nothing flows */
    hmg_multigrid *multigrid;
    hmg_product *product;
    hmg_hierarchy hierarchy;
    hmg_krylov_result result;
    hmg_traces traces; /* in the orthonormal face basis */
    hmg_trace_error error;
    hmg_arena arena;
} hmg_solver;

/* Builds the hierarchy; refuses CG on a system that is not symmetric. `is_grid` says that the mesh is
 * logically a regular grid. The solver must not move afterwards. On failure too, the caller frees. */
hmg_status hmg_solver_setup(hmg_trace_system *system, const hmg_solve_options *options, bool is_grid,
                            hmg_log *log, hmg_solver *solver, hmg_error *error);

/* Iterates from the datum of q until the residual meets the tolerance; under the paper's preset from zero,
 * and without an estimate of the error. Not converging is no failure: see solver->result.stop. Leaves the
 * system in the orthonormal basis. */
hmg_status hmg_solver_run(hmg_solver *solver, hmg_error *error);

/* One step of iterative refinement, which aims to shrink the residual by `factor`. */
hmg_status hmg_solver_correct(hmg_solver *solver, double factor, hmg_error *error);

void hmg_solver_free(hmg_solver *solver);

/* The memory that hierarchy and iteration typically take, in bytes. What is allocated `afterwards` takes the
 * place of the iteration's vectors. */
double hmg_solver_bytes(const hmg_solve_options *options, int dim, double cells, double cell_size,
                        double unknowns, bool symmetric, double afterwards);

#endif
