/* The hybridized discretisations: from a mesh and a problem to the trace system, and from its solution back
 * to the potential q, the flux u = -K grad q and the figures that users ask for.
 *
 * Each rank takes its own cells. Creation, changes, assembly and recovery are collective, and their figures
 * are those of the whole mesh. */
#ifndef HMG_ELEMENT_H
#define HMG_ELEMENT_H

#include "hmg/mesh.h"
#include "hmg/problem.h"
#include "hmg/trace.h"

/* ---- Sizes, before anything is built ---- */

typedef struct {
    double unknowns;       /* on all faces, the Dirichlet ones included */
    double cell_size;      /* the root mean square of the number of rows in a cell's DtN matrix */
    double matrix_bytes;   /* the cells' DtN matrices, if no two cells share one */
    double system_bytes;   /* the rest of the trace system, the tables and the threads' scratch space */
    double solution_bytes; /* q and u, and the post-processed q if it is asked for */
} hmg_discretisation_size;

hmg_discretisation_size hmg_discretisation_estimate(const hmg_mesh_size *mesh, int degree, bool symmetric,
                                                    bool postprocess);

/* ---- Assembly ---- */

typedef struct hmg_discretisation hmg_discretisation;

/* Keeps pointers to the mesh, the problem and the log. Refuses a method on a shape or at a degree where it
 * does not exist, and a part of the mesh whose q is free up to a constant while its data do not balance. On
 * failure too, the caller frees. */
hmg_status hmg_discretisation_create(const hmg_mesh *mesh, const hmg_problem *problem, int degree,
                                     hmg_log *log, hmg_discretisation **discretisation, hmg_error *error);
void hmg_discretisation_free(hmg_discretisation *discretisation);

/* What is known once a discretisation exists, for the summary and for a second look at the memory. */
typedef struct {
    hmg_offset unknowns, own_unknowns; /* less the Dirichlet ones: of all ranks, and of this one */
    bool symmetric;
    hmg_index num_matrices;       /* on this rank: congruent cells with equal coefficients share one */
    double matrix_bytes;          /* what those will take */
    hmg_index num_floating_parts; /* with no Dirichlet or Robin face and no reaction: their mean q is 0 */
} hmg_discretisation_info;

hmg_discretisation_info hmg_discretisation_describe(const hmg_discretisation *discretisation);

/* The space's faces are those of the mesh; a Dirichlet face has no unknowns. On failure too, the caller
 * frees.
 */
hmg_status hmg_describe_traces(hmg_discretisation *discretisation, hmg_trace_space *space, hmg_error *error);

/* Creates and fills the matrices, pins included, and the loads. On failure too, the caller frees both. */
hmg_status hmg_assemble(hmg_discretisation *discretisation, const hmg_trace_space *space,
                        hmg_trace_system *system, hmg_trace_loads *loads, hmg_error *error);

/* ---- Using a discretisation again ----
 *
 * The number of threads may change between any two calls of this module, and no result depends on it. */

/* For those who will assemble loads often. From the next hmg_assemble on, it keeps each cell's map from its
 * source and its Dirichlet values to its load, as far as those fit. Congruent cells need none of their own.
 */
void hmg_discretisation_keep_load_maps(hmg_discretisation *discretisation, double most_bytes);

/* Both take another problem with the same mesh, degree, methods and kinds of condition, and refuse any other.
 * After the call the old problem may be freed. After a failure the discretisation still has the old one.
 *
 * The first is for a problem that differs only in f, the boundary values and the exact solution. The system
 * stays valid, and hmg_assemble_loads follows. It refuses other constants for K or c, but cannot compare
 * formulas.
 *
 * With the second, K, c, tau and alpha may differ too. hmg_assemble follows, on the same space. */
hmg_status hmg_discretisation_change_data(hmg_discretisation *discretisation, const hmg_problem *problem,
                                          hmg_error *error);
hmg_status hmg_discretisation_change_coefficients(hmg_discretisation *discretisation,
                                                  const hmg_problem *problem, hmg_error *error);

/* Overwrites the loads with those of the present data, for the system of the last hmg_assemble. A cell
 * without a load map is condensed again. */
hmg_status hmg_assemble_loads(hmg_discretisation *discretisation, const hmg_trace_system *system,
                              hmg_trace_loads *loads, hmg_error *error);

/* ---- Recovery ---- */

/* What the errors of the traces are to be held against. */
typedef struct {
    bool is_still;    /* q is constant to its last digits, and nothing flows but the round-off of f - c q */
    double flow;      /* all that enters the domain, or leaves it */
    double held_flow; /* the part of that which passes through Dirichlet and Robin faces, in or out */
    /* The sum over faces of what their two sides, or the one and its condition, disagree by. No flow rate is
     * further than this from that of the exact traces. */
    double mismatch;
    double noise;        /* the flow that rounding c q leaves unknown */
    double range, level; /* of the traces: the most that two differ by, and the largest in size */
} hmg_balance;

/* {0} is an empty solution. Fluxes are the method's numerical fluxes, positive out of the cell; on a Neumann
 * or Robin face, what the condition makes them. */
typedef struct {
    const hmg_discretisation *discretisation;
    double norm_q, integral_q;
    double error_q, error_u, error_post; /* L2 errors; NaN where they do not apply */
    double total_source;                 /* the integral of f - c q */
    double total_outflow; /* through the boundary, and into Dirichlet faces inside the domain */
    /* The largest defect in a cell's balance, with one flux for each face (the mean of its two sides, or the
     * prescribed one), over the largest face flux. It falls with the residual of the trace system. */
    double imbalance;
    /* |flow through the Dirichlet faces + prescribed flow - total_source|, over the total flow into or out
     * of the domain. Both are zero where q is constant to its last digits. */
    double balance_defect;
    hmg_balance balance;

    /* Read through the functions below. */
    double *q, *u, *post; /* [num_cells][a stride of the discretisation] coefficients; post may be NULL */
    double *level;        /* [num_cells] a constant to add to q, which would cost its coefficients digits */
    double *face_flux;    /* [cell_face_start[num_cells]] by cell and local face */
    hmg_arena arena;
} hmg_solution;

/* Computes everything in *solution from the traces, in the orthonormal face basis. It may be
 * called again on the same solution with better traces. It follows hmg_assemble, but does not need the
 * trace system. On failure too, the caller frees. */
hmg_status hmg_recover(hmg_discretisation *discretisation, hmg_traces traces, bool postprocess,
                       hmg_solution *solution, hmg_error *error);
void hmg_solution_free(hmg_solution *solution);

/* This rank's share of the flow out of the domain through a group of faces. An interior face counts with what
 * both its cells send into it, which is zero unless it is a Dirichlet face. */
double hmg_solution_flux(const hmg_solution *solution, const hmg_group *faces);

/* ---- Evaluation ---- */

/* The bases of one shape at fixed reference points, to evaluate any number of cells there. */
typedef struct hmg_sampler hmg_sampler;

/* reference: [count][3], copied; points on the boundary and a pyramid's apex are fine. Lives in the arena. */
hmg_status hmg_sampler_create(hmg_arena *arena, const hmg_solution *solution, hmg_shape shape, int count,
                              const double *reference, hmg_sampler **sampler, hmg_error *error);

/* q [count], u [count][3] and the post-processed q [count] in a cell of the sampler's shape. Each may be
 * NULL, and `post` must be unless the solution has it. Thread-safe, and does not allocate. */
void hmg_sampler_evaluate(const hmg_sampler *sampler, hmg_index cell, double *q, double *u, double *post);

/* The same at one point of one cell. */
hmg_status hmg_solution_at(const hmg_solution *solution, hmg_index cell, const double reference[3], double *q,
                           double u[3], hmg_error *error);

#endif
