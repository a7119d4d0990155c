/* Which levels there are, which cells each step groups, and how much each level is smoothed. */
#ifndef HMG_MULTIGRID_PLAN_H
#define HMG_MULTIGRID_PLAN_H

#include "hmg/agglomerate.h"
#include "hmg/multigrid.h"
#include "smoother.h"

typedef enum {
    STEP_NONE,   /* the level is the coarsest */
    STEP_DEGREE, /* from degree p to 1, on the same cells */
    STEP_MESH,   /* to macro-elements */
    STEP_DIRECT, /* the level is the coarsest that was asked for, but too large to factor as a dense matrix */
} step_kind;

/* The macro-elements of the present mesh level, if they have been found ahead of their step. */
typedef struct {
    const scaled_level *level; /* that they are found from, meanwhile */
    hmg_groups groups;         /* NULL until then */
    hmg_agglomeration mesh;
    hmg_arena arena; /* of the mesh */
} early_grouping;

typedef struct {
    const hmg_multigrid_options *options;
    int dim;
    hmg_index given_cells;
    double given_work, linear_work; /* of the finest level, and of the given mesh after any step in degree */
    bool has_rough_cell;
    bool has_few_faces;      /* as simplices do */
    hmg_offset small_enough; /* unknowns that are not worth coarsening further */
    int rounds;              /* of pairing by strength, in each step */
    int mesh_level;          /* of the present level; the given mesh is 1 */
    /* From the top down: the groups of the given cells on each mesh level, finest first. */
    int num_partitions;
    hmg_groups partitions[HMG_MAX_LEVELS];
    early_grouping early;
    hmg_arena *kept; /* for the groups, which outlast the plan */
    hmg_arena arena;
} level_plan;

/* On failure too, the caller frees. */
hmg_status hmg_plan_create(const hmg_trace_system *system, const hmg_multigrid_options *options,
                           hmg_arena *kept, level_plan *plan, hmg_error *error);
void hmg_plan_free(level_plan *plan);

/* The step that leaves the level at `depth`, where the one before it was `previous`. */
step_kind hmg_plan_step(const level_plan *plan, const hmg_dtn *dtn, int depth, step_kind previous);

/* The smoother of that level, still without its matrix. */
level_smoother hmg_plan_smoother(level_plan *plan, const hmg_dtn *dtn, int depth, step_kind kind);

/* On a face of the next level, which has so many cells. */
int hmg_plan_most_functions(const level_plan *plan, hmg_index cells);

/* Pairing is work for one thread. This job does it ahead, for the next step to macro-elements, where that is
 * worth while. A step in degree before that one changes neither the cells nor the strengths of their faces.
 */
hmg_side_job hmg_plan_grouping_ahead(level_plan *plan, const scaled_level *level);

/* Takes the step. The mesh goes in `arena`, which must be empty. The step in degree has no groups. */
hmg_status hmg_plan_agglomerate(level_plan *plan, const scaled_level *level, step_kind kind,
                                hmg_groups *groups, hmg_arena *arena, hmg_agglomeration *mesh,
                                hmg_error *error);

#endif
