/* What the stages of a discretisation hand to each other. */
#ifndef HMG_ELEMENT_DISCRETISATION_H
#define HMG_ELEMENT_DISCRETISATION_H

#include "element/fast/batch.h"
#include "hmg/element.h"

/* The solver of a class of congruent cells with equal, constant coefficients. */
typedef struct {
    hmg_index cell; /* the first of them */
    double measure, reaction;
    bool is_unstable;
    double stiffness[2];
    float stretch;
    /* Row i of a map is the response to input i. The inputs are the traces, a source f = 1, and the entries
     * of F. */
    double *dtn;      /* [trace_size][padded trace_size] S */
    double *load_map; /* [1 + size][padded trace_size] g, without the rows of the traces */
    double *response; /* [trace_size + 1 + size][response_ld] q, u and each face's flux, side by side */
    int response_ld;
} hmg_shared_solver;

/* A connected part of the mesh. */
typedef struct {
    bool is_floating;     /* nothing fixes its constant: no Dirichlet face, no Robin face and no reaction */
    hmg_index pin;        /* if so, the face that is held during the solve */
    double source_offset; /* and what is added to f, to take up the error of quadrature in its balance */
} hmg_part;

struct hmg_discretisation {
    const hmg_mesh *mesh;
    const hmg_problem *problem;
    hmg_log *log;
    int degree;
    hmg_discretisation_info info;
    hmg_reference references[HMG_NUM_SHAPES];
    int q_stride, u_stride, post_stride; /* the most coefficients that a cell has */
    hmg_offset chunk;                    /* cells that a thread takes at a time */

    int num_threads;
    hmg_local **locals;  /* [num_threads] */
    hmg_batch **batches; /* [num_threads] */

    /* [num_faces] the first unknown of each face; or for a Dirichlet face, its first entry in `dirichlet` */
    hmg_offset *face_start;
    double *dirichlet; /* the projections of the given q */
    /* [num_faces], if any is a Robin face: alpha's share in the conductance of the condition and the cell */
    double *firmness;
    hmg_part *parts; /* [num_parts] */

    int num_solvers;
    hmg_shared_solver *solvers; /* [num_solvers] */
    hmg_index *cell_solver;     /* [num_cells] into solvers, or HMG_NONE */
    bool *is_batched;           /* [num_cells] if it has no shared solver */
    hmg_index *twin;            /* [num_cells] as in hmg_dtn */
    bool *leaks;                /* [num_cells] see hmg_leaks */

    bool load_varies, scalar_kappa_varies; /* in some cell */
    double *loads;       /* [num_cells][q_stride] F, kept from assembly only where f or c varies */
    double *load_levels; /* [num_cells] likewise */
    hmg_arena arena;
};

enum { HMG_MAX_TRACE_SIZE = HMG_MAX_CELL_FACES * HMG_MAX_FACE_SIZE + 2 }; /* padded */

static inline bool hmg_is_dirichlet(const hmg_discretisation *d, hmg_index face)
{
    return d->problem->face_condition[face] == HMG_FACE_DIRICHLET;
}

static inline double hmg_source_offset(const hmg_discretisation *d, hmg_index cell)
{
    return d->info.num_floating_parts > 0 ? d->parts[d->mesh->cell_part[cell]].source_offset : 0;
}

/* Coefficient j of the trace on any face, less `level` if it is the mean. */
static inline double hmg_trace_above(const hmg_discretisation *d, hmg_traces traces, hmg_index face, int j,
                                     double level)
{
    const hmg_offset at = d->face_start[face] + j;
    const double taken = j == 0 ? level : 0;
    return hmg_is_dirichlet(d, face) ? d->dirichlet[at] - taken : (traces.base[at] - taken) + traces.rest[at];
}

static inline hmg_offset hmg_num_chunks(const hmg_discretisation *d)
{
    return (d->mesh->num_cells + d->chunk - 1) / d->chunk;
}

/* ---- visit.c ---- */

/* A batch that leaves `is_done` false has its cells visited singly. */
typedef struct {
    hmg_status (*single)(void *context, hmg_index cell, hmg_error *error);
    hmg_status (*batch)(void *context, int count, const hmg_index *cells, bool *is_done, hmg_error *error);
    void *context;
} hmg_visitor;

hmg_status hmg_visit_cells(const hmg_discretisation *d, hmg_offset begin, hmg_offset end,
                           const hmg_visitor *visitor, hmg_error *error);

/* ---- resolve.c ---- */

/* Fits rules to the data that the load rules do not resolve, and warns of what remains unresolved. */
hmg_status hmg_resolve_data(hmg_discretisation *d, hmg_error *error);

/* ---- boundary.c ---- */

/* Sets face_start and projects the Dirichlet values. */
hmg_status hmg_number_faces(hmg_discretisation *d, hmg_error *error);

/* On a Neumann or Robin face of the selected cell, the prescribed flux is `mass` (lambda - `level`) - `load`.
 * mass: [face size][face size], set on a Robin face only. load: [face size]. The level is a value of Q0 on a
 * Robin face, so that a large datum costs the load no digits. */
hmg_status hmg_boundary_terms(hmg_local *local, int face, double *mass, double *load, double *level,
                              hmg_error *error);

/* ---- floating.c ---- */

/* Fills d->parts, and refuses data that do not balance. */
hmg_status hmg_find_floating_parts(hmg_discretisation *d, hmg_error *error);

/* Shifts q to mean zero in each floating part. */
hmg_status hmg_remove_means(const hmg_discretisation *d, hmg_solution *solution, hmg_error *error);

/* ---- twins.c ---- */

/* Sets solvers (each with its cell alone), cell_solver, is_batched, twin and leaks, and counts the matrices.
 * Also notes which coefficients vary. */
hmg_status hmg_find_twins(hmg_discretisation *d, hmg_error *error);

/* ---- shared.c ---- */

double hmg_shared_solver_bytes(const hmg_reference *reference, hmg_method method);
hmg_status hmg_build_shared_solvers(hmg_discretisation *d, hmg_error *error);

/* ---- hints.c ---- */

/* The extreme eigenvalues of K, and the stretch, of a cell whose K has been sampled. */
void hmg_cell_hints(const hmg_cell *cell, double stiffness[2], float *stretch);

/* ---- balance.c, norms.c ---- */

/* A cell's integrals of f - c q and of c. */
typedef struct {
    double net, reaction;
} hmg_cell_source;

/* Also settles the flux of each Neumann and Robin face. cell_source: [num_cells]. */
hmg_status hmg_measure_balance(const hmg_discretisation *d, hmg_traces traces,
                               const hmg_cell_source *cell_source, hmg_solution *solution, hmg_error *error);

/* Also post-processes, if the solution has room for it. */
hmg_status hmg_measure_norms(const hmg_discretisation *d, hmg_solution *solution, hmg_error *error);

/* ---- postprocess.c ---- */

/* The degree p + 1 potential of the selected cell, from q [count] and u [count][3] on a rule.
 * `basis` is hierarchical, with gradients. work: [hmg_postprocess_work]. */
hmg_status hmg_postprocess(hmg_cell *cell, const hmg_rule *rule, const hmg_table *basis, const double *q,
                           const double *u, double *work, double *post, hmg_error *error);
hmg_offset hmg_postprocess_work(int dim, int count, int size);

#endif
