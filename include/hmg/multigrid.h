/* The Dirichlet-to-Neumann multigrid: one V-cycle, as an approximate inverse of a trace system.
 * It spans all ranks: whatever takes a multigrid, but to free it, is collective, and its vectors are whole.
 */
#ifndef HMG_MULTIGRID_H
#define HMG_MULTIGRID_H

#include "hmg/base.h"
#include "hmg/trace.h"

typedef enum {
    HMG_SMOOTHER_BLOCK_GS,
    HMG_SMOOTHER_BLOCK_JACOBI,
    HMG_SMOOTHER_JACOBI,
    HMG_SMOOTHER_CHEBYSHEV,
    HMG_SMOOTHER_SGS,
} hmg_smoother_kind;

/* How cells are grouped into macro-elements. */
typedef enum {
    HMG_GROUP_BY_STRENGTH, /* from the bottom up, along the strongest couplings */
    HMG_GROUP_REGULARLY,   /* from the bottom up, by adjacency alone: 2 x 2 (x 2) on a grid */
    HMG_GROUP_FROM_SEEDS,  /* from the top down: the seeds, each split in four (eight) again and again */
} hmg_grouping;

/* The functions that a macro-face keeps. */
typedef enum {
    HMG_SPACE_ENRICHED,       /* low-degree polynomials, and what the smoother cannot reach */
    HMG_SPACE_MAIN_DIRECTION, /* linear along the face's main direction (two of them in 3D) */
    HMG_SPACE_WHOLE,          /* everything: the cycle is then a direct solver */
} hmg_face_space;

typedef struct {
    hmg_smoother_kind smoother;
    int smooth_steps;     /* before and after, on the finest level; the degree for Chebyshev */
    double smooth_growth; /* the factor on that for each coarser level; 0 is automatic */
    bool sawtooth;  /* for block Gauss-Seidel: automatic steps instead, all after the coarse correction */
    bool safeguard; /* damp Jacobi, and widen Chebyshev's interval, so that they cannot diverge */
    bool local_correction;
    /* The plain cycle, even where the fast one would do. It has block Gauss-Seidel, and the Jacobi smoothers
     * without their safeguard. */
    bool is_plain;
    hmg_grouping grouping;
    hmg_face_space space;
    int levels;      /* mesh levels, the given one included; 0 is automatic */
    hmg_index seeds; /* macro-elements on the coarsest level; 0 is automatic */
} hmg_multigrid_options;

/* All that the multigrid is told. It knows nothing of methods or shapes. */
typedef struct {
    int dim;
    const hmg_dtn *dtn;
    const double *coordinates; /* [unknowns][dim + 1] the functions 1, x, y (and z), in the matrices' basis */
    bool is_nodal;             /* that basis is */
    const double (*kappa_range)[2]; /* as in hmg_trace_system, like the next */
    const float *stretch;
    bool has_weak_part;
} hmg_fine_level;

static inline hmg_fine_level hmg_fine_level_of(const hmg_trace_system *system)
{
    return (hmg_fine_level){.dim = system->space->dim,
                            .dtn = &system->dtn,
                            .coordinates = system->space->coordinates,
                            .kappa_range = system->kappa_range,
                            .stretch = system->stretch,
                            .has_weak_part = system->weakest_hold > 0};
}

typedef struct hmg_multigrid hmg_multigrid;

/* The skeleton must outlast the multigrid, and the matrices must last until the next update. On failure too,
 * the caller frees. */
hmg_status hmg_multigrid_create(const hmg_fine_level *fine, const hmg_multigrid_options *options,
                                hmg_log *log, hmg_multigrid **multigrid, hmg_error *error);
void hmg_multigrid_free(hmg_multigrid *multigrid);

/* Takes other matrices on the same skeleton, and keeps the structure of every level. Only matrices that are
 * the first to be too much for single precision get a new one, for the plain cycle. */
hmg_status hmg_multigrid_update(hmg_multigrid *multigrid, const hmg_fine_level *fine, hmg_log *log,
                                hmg_error *error);

/* x = one V-cycle on A x = b from zero: a linear map, and a symmetric one where A is, unless it is a
 * sawtooth. */
void hmg_multigrid_apply(const hmg_multigrid *multigrid, const double *b, double *x);

/* The memory that set-up and cycle typically take, in bytes, for a system of cells with `cell_size`
 * unknowns each. */
double hmg_multigrid_bytes(int dim, double cells, double cell_size, double unknowns, bool symmetric);

/* ---- What the hierarchy looks like ---- */

#define HMG_MAX_LEVELS 40

typedef struct {
    hmg_offset cells, unknowns;
    hmg_offset nonzeros; /* in the level's operator */
    int smooth_steps;    /* after the coarse correction; 0 on the coarsest */
    int presmooth_steps; /* before it: as many, or none */
    int ranks;           /* that have cells */
    /* What a sweep of Gauss-Seidel sends from the busiest rank: so many messages and bytes in so many turns.
     */
    hmg_offset exchanges, messages, bytes;
} hmg_level_size;

/* It outlives the multigrid. The step from degree p to 1 is a level with as many cells as the one above. */
typedef struct {
    int num_levels;
    hmg_level_size levels[HMG_MAX_LEVELS]; /* finest first */
    /* This rank's cells lie in a few of each level, which it numbers from 0. Its cell c of level k lies in
     * its cell parent[k][c] of level k + 1; NULL for the step in p. That one is cell number[k + 1][...] of
     * all, or where that is NULL, first[k + 1] + ... */
    hmg_index *parent[HMG_MAX_LEVELS];
    hmg_offset *number[HMG_MAX_LEVELS], first[HMG_MAX_LEVELS];
    double operator_complexity; /* the nonzeros of all levels over those of the finest */
    hmg_arena arena;
} hmg_hierarchy;

/* The macro-element, among those of all ranks, that holds one of this rank's cells. */
hmg_offset hmg_macro_element_of(const hmg_hierarchy *hierarchy, int level, hmg_index cell);

/* On failure too, the caller frees the arena. */
hmg_status hmg_multigrid_describe(const hmg_multigrid *multigrid, hmg_hierarchy *hierarchy, hmg_error *error);

#endif
