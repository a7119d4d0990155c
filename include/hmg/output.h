/* What a run leaves behind: the summary, the JSON record, the VTU file and the exported system.
 *
 * A file takes its name only once it is complete, so a failed or interrupted run leaves an earlier one whole.
 * Devices and pipes are written directly. A failure to write is HMG_SYSTEM_FAILURE.
 *
 * The first rank alone writes the summary and the JSON record. All else is collective. */
#ifndef HMG_OUTPUT_H
#define HMG_OUTPUT_H

#include "hmg/element.h"
#include "hmg/krylov.h"
#include "hmg/multigrid.h"

/* ---- The record of a run ---- */

typedef struct {
    double point[3]; /* as the user gave it */
    double q, u[3];  /* along the mesh's own axes */
} hmg_probe;

/* The probe's u along the user's axes, of which hmg_mesh_user_dim count. */
static inline void hmg_probe_flux(const hmg_mesh *mesh, const hmg_probe *probe, double u[3])
{
    for (int d = 0; d < 3; d++)
        u[mesh->axes[d]] = d < mesh->dim ? probe->u[d] : 0;
}

/* What is reported of a group. */
typedef struct {
    bool has_flux;  /* it has a face on the boundary or with a given q */
    bool is_closed; /* it lies wholly where nothing may flow, so its flux is only the solver's residual */
    double flux;
} hmg_group_flow;

/* flows: [the mesh's groups], in the arena. */
hmg_status hmg_find_flows(hmg_arena *arena, const hmg_problem *problem, const hmg_solution *solution,
                          const hmg_group_flow **flows, hmg_error *error);

/* Wall seconds. */
typedef struct {
    double mesh, assemble, setup, solve, recover, output, total;
} hmg_times;

typedef struct {
    const char *version;
    const char *mesh_name; /* the file as the user named it; NULL for a grid */
    const char *solver;    /* "gmres", "cg" or "mg" */
    const char *preset;    /* "default" or "paper" */
    double rtol;
    int ranks, threads;

    const hmg_problem *problem; /* and through it the mesh and the degree */
    const hmg_kappa_report *kappa_file;
    const hmg_solution *solution;
    const hmg_hierarchy *hierarchy;
    const hmg_group_flow *flows;
    const hmg_krylov_result *krylov;

    const hmg_log *log;         /* for its warnings */
    hmg_defaulted defaulted[2]; /* K, then the source */

    int num_probes;
    const hmg_probe *probes; /* [num_probes] */

    hmg_times time;
    hmg_offset peak_memory_bytes; /* the largest of any rank */
} hmg_record;

/* ---- Before the solve ---- */

/* Each is NULL unless it is asked for. */
typedef struct {
    const char *vtu;    /* NAME.pvtu stands for a piece from each rank too */
    const char *json;   /* "-" is standard output */
    const char *system; /* NAME.petsc or NAME.mtx */
} hmg_output_paths;

/* Fails if an output cannot be written. Refuses as bad input a name that stands for another format, an output
 * that is one of inputs [num_inputs] (of which any may be NULL), and two outputs that are one file. Changes
 * no file. */
hmg_status hmg_outputs_check(const hmg_output_paths *paths, int num_inputs, const char *const *inputs,
                             hmg_error *error);

/* ---- After it ---- */

/* A screenful for a person, flushed. */
hmg_status hmg_write_summary(FILE *stream, const hmg_record *record, hmg_error *error);

hmg_status hmg_write_json(const char *path, const hmg_record *record, hmg_error *error);

/* One Lagrange cell for each cell of the mesh, in one file or in pieces. Reads the record's problem, solution
 * and hierarchy alone. */
hmg_status hmg_write_vtu(const char *path, const hmg_record *record, hmg_log *log, hmg_error *error);

/* Writes A without its pins, b and x, from copies in the nodal basis. */
hmg_status hmg_export_system(const char *path, const hmg_trace_system *system, const hmg_trace_loads *loads,
                             hmg_traces traces, hmg_log *log, hmg_error *error);

#endif
