/* What the stages of a discretisation hand to each other. The tables and the numbering last as long as it
 * does. The rest comes in three parts, each with its own memory, so that each can be replaced. */
#ifndef HMG_ELEMENT_DISCRETISATION_H
#define HMG_ELEMENT_DISCRETISATION_H

#include "element/cell/local.h"
#include "hmg/element.h"

/* The ways to a cell's equations. All but the last are fast paths; see fast/paths.c. */
typedef enum {
    HMG_PATH_SHARED,
    HMG_PATH_BATCH,
    HMG_PATH_BOX,
    HMG_PATH_COLLOCATED,
    HMG_PATH_PLAIN,
    HMG_NUM_PATHS
} hmg_path;

/* One thread's space. */
typedef struct {
    hmg_local local;
    struct hmg_batch *batch;
    double *constrained; /* [trace_size][padded] a DtN matrix with its boundary conditions */
    hmg_offset cells_by_path[HMG_NUM_PATHS]; /* how many it has taken each way, in any stage */
} hmg_worker;

/* A connected part of the mesh. */
typedef struct {
    bool is_floating; /* nothing fixes its constant: no Dirichlet face, no Robin face and no reaction */
    hmg_index pin;    /* if so, the face that is held during the solve; HMG_NONE on all ranks but one */
} hmg_part;

/* What follows from K, c, tau and alpha. */
typedef struct {
    hmg_fitted_rules fits; /* for c and alpha */
    hmg_part *parts;       /* [num_parts] */
    hmg_index num_floating_parts;
    bool scalar_kappa_varies; /* in some cell */

    int num_classes;        /* of congruent cells that share a solver */
    hmg_index *class_cell;  /* [num_classes] the first cell of each */
    hmg_index *cell_class;  /* [num_cells] or HMG_NONE */
    bool *is_batched;       /* [num_cells] if it is in no class */
    hmg_index *twin;        /* [num_cells] as in hmg_dtn */
    bool *leaks;            /* [num_cells] see hmg_leaks */
    hmg_index num_matrices; /* this and the next as in hmg_discretisation_info */
    double matrix_bytes;
    hmg_arena arena;
} hmg_coefficient_state;

/* What follows from f and the boundary values. */
typedef struct {
    hmg_fitted_rules fits; /* those of the coefficients, until the data change on their own */
    double *dirichlet;     /* the projections of the given q */
    /* [num_parts] added to f in a floating part, to take up the error of quadrature in its balance */
    double *source_offset;

    /* Formulas are slow, so recovery takes the source from here wherever f or c varies. */
    double *moments; /* [num_cells][q_stride] F; NULL until loads are assembled, or if nothing varies */
    double *levels;  /* [num_cells] the level that goes with it */
    bool has_moments;
    hmg_arena arena;
} hmg_data_state;

/* What the assembly of the matrices leaves for further loads and for recovery. */
typedef struct {
    bool is_done;
    struct hmg_shared_solver *solvers; /* [num_classes] */
    /* [num_faces], if any is a Robin face: alpha's share in the conductance of the condition and the cell */
    double *robin_share;
    hmg_kept_kappa kappa;
    /* The load maps that are kept, each followed by the columns of S for the cell's Dirichlet faces. */
    hmg_offset *map_start; /* [num_cells] into `maps`, or HMG_NONE; NULL if none is kept */
    double *maps;
    hmg_arena arena;
} hmg_assembly_state;

struct hmg_discretisation {
    const hmg_mesh *mesh;
    const hmg_problem *problem;
    hmg_log *log;
    int degree;
    bool is_symmetric;
    hmg_reference references[HMG_NUM_SHAPES];
    int q_stride, u_stride, post_stride; /* the most coefficients that a cell has */
    hmg_offset chunk;                    /* cells that a thread takes at a time */

    /* [num_faces] the first unknown of each face; or for a Dirichlet face, its first entry in data.dirichlet
     */
    hmg_offset *face_start;
    hmg_offset num_unknowns, num_dirichlet_values;
    hmg_offset whole_unknowns; /* of all ranks */

    bool forbids[HMG_NUM_PATHS]; /* fast paths not to take, from the next change of coefficients on */
    double most_map_bytes;

    int num_workers;
    hmg_worker **workers; /* [num_workers] one for each thread, at least */

    hmg_coefficient_state coefficients;
    hmg_data_state data;
    hmg_assembly_state assembly;
    hmg_arena arena;
};

static inline hmg_cell *hmg_cell_of_thread(const hmg_discretisation *d, int thread)
{
    return &d->workers[thread]->local.cell;
}

static inline bool hmg_is_dirichlet(const hmg_discretisation *d, hmg_index face)
{
    return d->problem->face_condition[face] == HMG_FACE_DIRICHLET;
}

static inline double hmg_source_offset(const hmg_discretisation *d, hmg_index cell)
{
    return d->coefficients.num_floating_parts > 0 ? d->data.source_offset[d->mesh->cell_part[cell]] : 0;
}

/* Coefficient j of the trace on any face, less `level` if it is the mean. */
static inline double hmg_trace_above(const hmg_discretisation *d, hmg_traces traces, hmg_index face, int j,
                                     double level)
{
    const hmg_offset at = d->face_start[face] + j;
    const double taken = j == 0 ? level : 0;
    return hmg_is_dirichlet(d, face) ? d->data.dirichlet[at] - taken
                                     : (traces.base[at] - taken) + traces.rest[at];
}

static inline hmg_offset hmg_num_chunks(const hmg_discretisation *d)
{
    return (d->mesh->num_cells + d->chunk - 1) / d->chunk;
}

#endif
