/* One run of the program: what it holds, and its stages in the order in which main calls them. Every rank
 * goes through all of them. */
#ifndef HMG_CLI_RUN_H
#define HMG_CLI_RUN_H

#include "cli/options/options.h"
#include "hmg/simulation.h"

/* Where a probe lies in the mesh. */
typedef struct {
    hmg_index cell; /* HMG_NONE if another rank has it */
    double reference[3];
} hmg_probe_site;

typedef struct {
    hmg_options options;
    hmg_log log;
    hmg_mesh mesh;
    hmg_problem problem;
    hmg_kappa_report kappa_file;
    hmg_probe *probes;     /* [options.num_probes] */
    hmg_probe_site *sites; /* [options.num_probes] */
    hmg_simulation simulation;
    hmg_times time;
    double started, last_lap; /* by hmg_now */
    hmg_arena arena;
} hmg_run;

/* Whatever stage the run has reached. */
void hmg_run_free(hmg_run *run);

/* Adds the time since the last lap to one of run->time. */
void hmg_run_lap(hmg_run *run, double *stage);

hmg_status hmg_run_check_launch(hmg_run *run, hmg_error *error);
hmg_status hmg_run_check_outputs(const hmg_run *run, hmg_error *error);
hmg_status hmg_run_make_mesh(hmg_run *run, hmg_error *error);
hmg_status hmg_run_make_problem(hmg_run *run, hmg_error *error);
hmg_status hmg_run_locate_probes(hmg_run *run, hmg_error *error);
hmg_status hmg_run_read_probes(hmg_run *run, hmg_error *error);
hmg_status hmg_run_write_outputs(hmg_run *run, hmg_error *error);

/* ---- Limits and memory ---- */

/* As many as were asked for, unless they would take up more than half of a ulimit. */
void hmg_run_start_threads(hmg_run *run);

/* Refuses a run on a whole mesh of this size, still to be built, that is past a limit or cannot fit in
 * memory. */
hmg_status hmg_run_check_size(const hmg_run *run, const hmg_mesh_size *whole, hmg_error *error);

/* A closer look once the discretisation exists, and it is known which cells share their matrices. */
hmg_status hmg_run_check_memory(const hmg_run *run, hmg_error *error);

#endif
